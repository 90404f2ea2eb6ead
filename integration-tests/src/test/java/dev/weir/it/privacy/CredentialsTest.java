package dev.weir.it.privacy;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.engine.Proxies;
import dev.weir.http.AttributeKey;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Logs;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Threads;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugin.Call;
import dev.weir.plugin.CredentialHeaders;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugins.Cookies;
import dev.weir.plugins.DefaultRequest;
import dev.weir.plugins.Logging;
import dev.weir.testing.MockEngine;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Nobody gets another user's response, whatever the API calls its token. */
class CredentialsTest extends Fixture {
  /** Request fields of real APIs, from GitLab's to Plex's. The two lists are model-labelled. */
  private static final String SAY_WHO_IS_ASKING =
      """
      X-MSISDN X-IMSI X-Viewer-Id X-Player-Id X-Guest-Id X-Cart-Id X-Visitor-Id X-Phone-Number
      PRIVATE-TOKEN JOB-TOKEN Sudo X-Vault-Token X-Vault-Namespace X-Consul-Token X-Nomad-Token
      Ocp-Apim-Subscription-Key x-functions-key X-Auth-Token X-Auth-Key X-Auth-Email X-Auth-User
      X-Subject-Token X-Amz-Security-Token x-amz-server-side-encryption-customer-key
      X-Goog-Api-Key X-Goog-User-Project X-Firebase-Auth X-Shopify-Access-Token Stripe-Account
      OpenAI-Organization OpenAI-Project DD-API-KEY DD-APPLICATION-KEY X-Scope-OrgID
      X-Grafana-Org-Id X-Algolia-Application-Id X-Algolia-API-Key X-Parse-Session-Token
      X-Parse-Master-Key X-Hasura-Admin-Secret X-Hasura-Role X-Hasura-User-Id X-RapidAPI-Key
      X-JFrog-Art-Api X-Redmine-Switch-User X-Postmark-Server-Token Circle-Token Fastly-Key
      X-Figma-Token Xero-Tenant-Id PLAID-SECRET PLAID-CLIENT-ID CF-Access-Client-Id
      Cf-Access-Jwt-Assertion CB-ACCESS-SIGN CB-ACCESS-PASSPHRASE X-MBX-APIKEY API-Sign
      X-ClickHouse-User X-Trino-User Impersonate-User Impersonate-Group As-User
      Dropbox-API-Select-User Dropbox-API-Select-Admin login-customer-id developer-token
      Mcp-Session-Id X-Metabase-Session X-Forwarded-User X-Forwarded-Client-Cert
      X-MS-CLIENT-PRINCIPAL-ID MSCRMCallerID X-CSRF-Token DPoP Signature apikey Client-Id
      X-App-Id es-security-runas-user On-Behalf-Of X-Plex-Token Stripe-Context Consent-ID PSU-ID
      BoxApi iPlanetDirectoryPro Fiware-Service X-WSSE x-vercel-protection-bypass
      X-Firebase-AppCheck X-Remote-Group Remote-Name X-AnchorMailbox X-WP-Nonce Jenkins-Crumb
      """;

  /** Standard and tracing fields, those of real SDKs, and some made up to look like credentials. */
  private static final String DO_NOT =
      """
      User-Agent Accept Accept-Language Accept-Encoding Cache-Control Content-Type If-None-Match
      Range Referer Origin Keep-Alive Prefer DNT traceparent tracestate baggage b3 X-B3-TraceId
      X-Amzn-Trace-Id X-Cloud-Trace-Context uber-trace-id sentry-trace newrelic
      x-datadog-trace-id x-datadog-sampling-priority X-Request-Id X-Correlation-Id
      x-ms-client-request-id client-request-id amz-sdk-invocation-id Idempotency-Key
      X-Idempotency-Key PayPal-Request-Id X-Next-Page-Token x-ms-continuation
      X-Continuation-Token X-Requested-With X-GitHub-Api-Version Stripe-Version
      anthropic-version x-ms-version X-Amz-Date X-Amz-User-Agent X-Stripe-Client-User-Agent
      x-goog-api-client X-Client-Version apollographql-client-name Sec-Fetch-User Sec-Fetch-Site
      Sec-WebSocket-Key Sec-CH-UA Access-Control-Request-Headers Last-Event-ID
      X-HTTP-Method-Override X-Forwarded-Proto X-Stainless-Lang X-Author X-Keyword
      X-Design-Version X-Keyboard-Layout X-Cache-Key X-Signal-Strength X-Bypass-Cache X-User-Locale
      """;

  private static final AttributeKey<String> TENANT = AttributeKey.perCaller("tenant");

  private static Stream<String> spellings(String names) {
    return Stream.of(names.strip().split("\\s+", -1))
        .flatMap(
            name ->
                Stream.of(
                    name,
                    name.toUpperCase(Locale.ROOT),
                    name.toLowerCase(Locale.ROOT).replace('-', '_'),
                    name.replace('-', '.')));
  }

  @Test
  void theGuessFitsRealNamesInAnySpelling() {
    assertThat(
            spellings(SAY_WHO_IS_ASKING).filter(name -> !CredentialHeaders.DEFAULT.contains(name)))
        .isEmpty();
    assertThat(spellings(DO_NOT).filter(CredentialHeaders.DEFAULT::contains)).isEmpty();
    assertThat(
            List.of(
                "xapikey",
                "AuthToken",
                "sessionId",
                "XTenantId",
                "userid",
                "x-api-key2",
                "ClientId"))
        .allMatch(CredentialHeaders.DEFAULT::contains);
  }

  private void echo(String field, String... more) {
    origin.on(
        e ->
            e.ok(
                Objects.requireNonNullElse(e.header(field), "none"),
                Stream.concat(Stream.of("Cache-Control: private, max-age=60"), Stream.of(more))
                    .toArray(String[]::new)));
  }

  private String answers(Weir client, String field) throws IOException {
    List<String> texts = new ArrayList<>();
    for (Request request : List.of(get(field, "a"), get(field, "b"), get(), get(field, "a"))) {
      texts.add(client.send(request).text());
    }
    return String.join(" ", texts);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"PRIVATE-TOKEN", "X-Auth-Token", "x_tenant_id", "Ocp-Apim-Subscription-Key"})
  void aGuessedCredentialIsTreatedAsAuthorizationIs(String field) throws IOException {
    echo(field);
    List<String> log = new CopyOnWriteArrayList<>();
    Weir client =
        open(
            full()
                .install(
                    Logging.PLUGIN,
                    logging -> logging.level(Logging.Level.HEADERS).sink(log::add)));
    assertThat(answers(client, field)).isEqualTo("a b none a");
    assertThat(origin.count()).isEqualTo(3);
    assertThat(log.get(0)).contains(field + ": ***");

    try (Origin other = new Origin()) {
      origin.on(e -> e.reply(302, "", "Location: " + other.url("/")));
      client.send(get(field, "c", "Idempotency-Key", "k"));
      with(DefaultRequest.PLUGIN, defaults -> defaults.baseUrl(url).setHeader(field, "d"))
          .send(Request.builder(other.url("/")).addHeader("Idempotency-Key", "k").build());
      assertThat(other.requests())
          .extracting(e -> e.header(field) + " " + e.header("Idempotency-Key"))
          .containsExactly("null k", "null k");
    }
  }

  @Test
  void aNameThatTheUserGivesOutranksAGuess() throws IOException {
    echo("X-Session-Id");
    assertThat(
            answers(
                open(full().credentialHeaders(CredentialHeaders.DEFAULT.harmless("x-session-id"))),
                "X-Session-Id"))
        .isEqualTo("a a a a");
    assertThat(CredentialHeaders.DEFAULT.harmless("X-Api-Key").contains("x-api-key")).isFalse();
    assertThat(CredentialHeaders.DEFAULT.harmless("X-Own").and("X-Own", "User-Agent"))
        .matches(it -> it.contains("x-own") && it.contains("user-agent"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> CredentialHeaders.DEFAULT.harmless("COOKIE"))
        .withMessageContaining("harmlessCookies");
  }

  @Test
  void whatTheFirstReleaseAcceptedStillBuilds() throws IOException {
    origin.on(held(e -> e.ok("" + e.header("X-Auth-Token"))));
    try (Logs.Capture logs = Logs.capture()) {
      Weir client =
          open(
              full()
                  .install(Deduplication.PLUGIN, dedup -> dedup.excludeHeaders("X-Session-Id"))
                  .install(
                      DefaultRequest.PLUGIN, defaults -> defaults.setHeader("X-Auth-Token", "t")));
      assertThat(logs.warnings()).singleElement().asString().contains("x-auth-token", "baseUrl");
      List<Future<Response>> calls =
          List.of(
              client.sendAsync(get("X-Session-Id", "1")),
              client.sendAsync(get("X-Session-Id", "2")));
      awaitJoined(client, 1);
      release.countDown();
      assertThat(texts(calls)).containsOnly("t");
      assertThat(origin.count()).isOne();
    }
  }

  @Test
  void strictModeKeepsEntriesApartByEveryUnknownField() throws IOException {
    Weir client =
        open(full().credentialHeaders(CredentialHeaders.DEFAULT.strict().harmless("X-Build")));
    echo("X-Zq");
    assertThat(answers(client, "X-Zq")).isEqualTo("a b none a");
    assertThat(
            client
                .send(get("X-Build", "1", "traceparent", "1", "User-Agent", "1", "Accept", "*/*"))
                .source())
        .isEqualTo(Source.CACHE);
    assertThat(client.send(get("baggage", "tenant=1")).source()).isEqualTo(Source.NETWORK);
  }

  private static Request withTenant(Request request, Call call) {
    String tenant = call.get(TENANT);
    return tenant == null ? request : request.newBuilder().setHeader("X-Tenant-Id", tenant).build();
  }

  @ParameterizedTest
  @ValueSource(strings = {"onSending", "onSend", "wire"})
  void aTenantThatAHookAddsGetsItsOwnAnswer(String hook) throws IOException {
    echo("X-Tenant-Id");
    CompletableFuture<Boolean> go = new CompletableFuture<>();
    PluginScope.RequestHook add =
        (request, call) -> go.join() ? withTenant(request, call) : request;
    Weir client =
        open(
            full()
                .install(
                    "tenant",
                    scope -> {
                      if (hook.equals("onSending")) {
                        scope.onSending(add);
                      } else {
                        scope.intercept(
                            hook.equals("wire") ? Stage.WIRE : Stage.SEND,
                            (request, chain) -> chain.proceed(add.apply(request, chain.call())));
                      }
                    }));
    Function<String, Request> as = tenant -> request().attribute(TENANT, tenant).build();
    List<CompletableFuture<Response>> calls =
        Stream.of("a", "b", "c").map(as).map(client::sendAsync).toList();
    awaitJoined(client, 2);
    go.complete(true);
    assertThat(texts(calls)).containsExactly("a", "b", "c");
    assertThat(client.get(url).text()).isEqualTo("none");
    assertThat(client.send(as.apply("b")).text()).isEqualTo("b");

    origin.on(held(e -> e.ok("" + e.header("X-Tenant-Id"))));
    clock.advance(ofSeconds(60));
    int before = origin.count();
    Future<Response> anonymous = client.sendAsync(get());
    origin.awaitRequests(before + 1);
    Future<Response> tenant = client.sendAsync(as.apply("d"));
    origin.awaitRequests(before + 2);
    release.countDown();
    assertThat(texts(List.of(anonymous, tenant))).containsExactly("null", "d");
  }

  @Test
  void aResponsesFieldsAreKeptUnlessTheyRepeatACredential() throws IOException {
    echo(
        "X-Auth-Token",
        "X-Next-Page-Token: 2",
        "X-User-Count: 3",
        "X-Signature: s",
        "X-Auth-Token: renewed");
    Weir client = open(full());
    client.send(get("X-Auth-Token", "a"));
    Response hit = client.send(get("X-Auth-Token", "a"));
    assertThat(hit.source()).isEqualTo(Source.CACHE);
    assertThat(hit.headers().toMap())
        .containsKeys("x-next-page-token", "x-user-count", "x-signature")
        .doesNotContainKey("x-auth-token");
  }

  @Test
  void aSessionThatIsIssuedToAStrangerIsNeitherSharedNorStored() throws IOException {
    origin.on(held(e -> e.ok("", "Cache-Control: max-age=60", "X-Auth-Token: " + e.number)));
    Weir client = open(full());
    List<CompletableFuture<Response>> calls = sendAll(client, 3, get());
    awaitJoined(client, 2);
    release.countDown();
    assertThat(Threads.join(calls))
        .extracting(response -> response.header("X-Auth-Token"))
        .containsExactlyInAnyOrder("1", "2", "3");
    assertThat(client.get(url).header("X-Auth-Token")).isEqualTo("4");
  }

  @Test
  void aProxyLoginFollowsARedirectOnlyThroughAProxy() throws IOException {
    origin.inTurn(
        e -> e.reply(302, "", "Location: http://127.0.0.1:1/"),
        e -> e.ok("" + e.header("Proxy-Authorization")));
    ProxySelector proxy =
        ProxySelector.of(new InetSocketAddress(InetAddress.getLoopbackAddress(), origin.port()));
    assertThat(open(builder().proxy(proxy)).send(get("Proxy-Authorization", "Basic p")).text())
        .isEqualTo("Basic p");
    MockEngine direct =
        new MockEngine()
            .enqueue(
                MockEngine.Reply.status(302).addHeader("Location", "http://127.0.0.1:1/"),
                MockEngine.Reply.ok(""));
    open(builder().engine(direct)).send(get("Proxy-Authorization", "Basic p"));
    assertThat(direct.requests().get(1).headers().contains("Proxy-Authorization")).isFalse();
  }

  @ParameterizedTest
  @CsvSource({"plugin, ''", "plugin, Cookie", "okhttp, Cookie"})
  void aLoadBalancersCookieTellsNobodyApart(String jar, String vary) throws IOException {
    origin.on(
        e ->
            e.ok(
                e.target.equals("/login")
                    ? ""
                    : "page " + String.valueOf(e.header("Cookie")).contains("sid"),
                "Cache-Control: " + (e.target.equals("/") ? "max-age=60" : "no-store"),
                "Vary: " + vary,
                "Set-Cookie: AWSALB=" + e.number,
                "Set-Cookie: BIGipServerweb=" + e.number,
                e.target.equals("/login") ? "Set-Cookie: sid=1" : "X-Nothing: 1"));
    Weir.Builder builder =
        full()
            .credentialHeaders(
                CredentialHeaders.DEFAULT.harmlessCookies(CredentialHeaders.LOAD_BALANCER_COOKIES));
    Weir client =
        open(
            jar.equals("plugin")
                ? builder.install(Cookies.PLUGIN)
                : builder.engine(
                    OkHttpEngine.of(
                        new okhttp3.OkHttpClient.Builder().cookieJar(new OkHttpJar()).build())));
    for (int i = 0; i < 20; i++) {
      assertThat(client.get(url).text()).isEqualTo("page false");
      client.get(url + "ping");
    }
    assertThat(origin.count()).isEqualTo(1 + 20);
    assertThat(origin.last().header("Cookie")).contains("AWSALB=20");
    client.get(url + "login");
    assertThat(client.get(url).text()).isEqualTo("page true");
    assertThat(client.plugin(HttpCache.PLUGIN).entries()).hasSize(2);
  }

  @Test
  void callsThatDifferOnlyInHarmlessCookiesShare() {
    origin.on(held(e -> e.ok("x", "Vary: Cookie")));
    Weir client = open(full().credentialHeaders(CredentialHeaders.DEFAULT.harmlessCookies("lb")));
    List<CompletableFuture<Response>> calls =
        Stream.of("lb=1; sid=a", "sid=a; lb=2", "sid=b; lb=2")
            .map(cookie -> client.sendAsync(get("Cookie", cookie)))
            .toList();
    awaitJoined(client, 1);
    release.countDown();
    Threads.join(calls);
    assertThat(origin.count()).isEqualTo(2);
  }

  private static final class OkHttpJar implements okhttp3.CookieJar {
    private final Map<String, okhttp3.Cookie> cookies = new ConcurrentHashMap<>();

    @Override
    public void saveFromResponse(okhttp3.HttpUrl from, List<okhttp3.Cookie> received) {
      received.forEach(cookie -> cookies.put(cookie.name(), cookie));
    }

    @Override
    public List<okhttp3.Cookie> loadForRequest(okhttp3.HttpUrl to) {
      return List.copyOf(cookies.values());
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"X-Subject-Token", "X-JWT", "X-Session", "X-Access-Key", "X-Client-Secret"})
  void aSecretIssuedToOneStrangerNeverReachesAnother(String field) throws IOException {
    origin.on(e -> e.ok("", "Cache-Control: max-age=60", field + ": secret" + origin.count()));
    Weir client = open(full());
    assertThat(client.send(get()).header(field)).isNotEqualTo(client.send(get()).header(field));
  }

  @Test
  void aCredentialThatAHookHasReplacedNoLongerPicksAnEntry() throws IOException {
    echo("Authorization");
    Weir client =
        open(
            full()
                .install(
                    Plugin.of(
                        "Impersonate",
                        scope ->
                            scope.onSending(
                                (request, call) ->
                                    request.attribute(TENANT) == null
                                        ? request
                                        : request
                                            .newBuilder()
                                            .setHeader("Authorization", request.attribute(TENANT))
                                            .build()))));
    Request service = get("Authorization", "service");
    assertThat(client.send(service.newBuilder().attribute(TENANT, "a").build()).text())
        .isEqualTo("a");
    assertThat(client.send(service).text()).isEqualTo("service");
    assertThat(client.send(service.newBuilder().attribute(TENANT, "b").build()).text())
        .isEqualTo("b");
  }

  @Test
  void aProxysLoginKeepsEntriesApart() throws IOException {
    origin.on(e -> e.ok("" + e.header("Proxy-Authorization"), "Cache-Control: public, max-age=60"));
    CacheStorage storage = CacheStorage.unlimited();
    String target = Origin.refusedUrl();
    List<String> answers = new ArrayList<>();
    for (String login : List.of("", "a:p@", "b:p@", "a:p@", "")) {
      answers.add(
          open(builder()
                  .proxy(Proxies.of("http://" + login + "127.0.0.1:" + origin.port()))
                  .install(HttpCache.PLUGIN, cache -> cache.storage(storage)))
              .get(target)
              .text());
    }
    assertThat(answers).containsExactly("null", "Basic YTpw", "Basic Yjpw", "Basic YTpw", "null");
    assertThat(origin.count()).isEqualTo(3);
  }
}
