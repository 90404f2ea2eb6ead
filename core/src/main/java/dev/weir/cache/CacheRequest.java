package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.internal.GuessingSelector;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Url;
import dev.weir.internal.Percent;
import dev.weir.internal.Sha256;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.ClientCertificates;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A request as the cache sees it: its key, its directives, and which variants it may use. */
final class CacheRequest implements GuessingSelector {
  /** Selects by all the credentials, as if Vary named them. Having none is a value too. */
  static final String CREDENTIALS = ":credentials";

  /**
   * The same without Authorization, for responses that RFC 9111, section 3.5 lets a shared cache
   * reuse.
   */
  static final String OTHER_CREDENTIALS = ":other-credentials";

  /** Selects by the content of a POST. */
  static final String CONTENT = ":content";

  /** Selects by the TLS client certificate, whatever the response allows. */
  static final String CERTIFICATE = ":certificate";

  /** Marks a body that has kept a content coding, which most callers expect to be taken off. */
  static final String CODED = ":coded";

  /** Selects by a Host field that was set on purpose. */
  static final String HOST = ":host";

  /** Selects by the login that {@code Proxies} gives the request's proxy. */
  static final String PROXY_LOGIN = ":proxy-credentials";

  private static final Set<String> OWN_FIELDS =
      Set.of(CREDENTIALS, OTHER_CREDENTIALS, CONTENT, CERTIFICATE, CODED, HOST, PROXY_LOGIN);

  private static final Set<String> WEIGHTED_SETS =
      Set.of("accept-language", "accept-encoding", "accept-charset");

  final Request request;
  final String url;
  final CacheControl directives;
  private final CachePolicy policy;
  private final @Nullable String content;
  private final String certificate;
  private final String host;
  private final String proxyLogin;
  private @Nullable Variant last;

  // What lookups have met, to explain a miss.
  private volatile boolean seenParts;
  private @Nullable List<String> seenFields;
  private boolean seenOtherBytes;
  private volatile boolean storageFailed;

  private CacheRequest(Request request, CachePolicy policy, @Nullable String content) {
    this.request = request;
    this.policy = policy;
    this.content = content;
    this.certificate = ClientCertificates.of(request);
    this.host = Objects.requireNonNullElse(request.attribute(Request.HOST), "");
    this.proxyLogin = policy.proxyLoginFor(request.url());
    this.url =
        policy
            .keyOf(Objects.requireNonNullElse(request.attribute(Adapted.CACHE_URL), request.url()))
            .toString();
    this.directives = CacheControl.ofRequest(request.headers(), request.attribute(HttpCache.MODE));
  }

  /** Returns null for a request that the cache can never answer. */
  static @Nullable CacheRequest of(Request request, CachePolicy policy) throws IOException {
    String method = request.method();
    Body body = request.body();
    if (method.equals("GET") || method.equals("HEAD")) {
      return body.length() == 0 ? asGet(request, policy) : null;
    }
    if (request.attribute(Adapted.CACHE_URL) != null && body.isReplayable()) {
      return asGet(request, policy);
    }
    if (isCachedPost(request, policy) && body.isReplayable()) {
      return new CacheRequest(
          request, policy, request.headers().values("Content-Type") + Sha256.of(body.open()));
    }
    return null;
  }

  /** The key of a GET with this request's URL and headers. */
  static CacheRequest asGet(Request request, CachePolicy policy) {
    return new CacheRequest(request, policy, null);
  }

  private static boolean isCachedPost(Request request, CachePolicy policy) {
    Predicate<Url> cachedPosts = policy.cachedPosts();
    return cachedPosts != null
        && request.method().equals("POST")
        && cachedPosts.test(request.url());
  }

  /** With the client certificate that was presented for it. */
  CacheRequest settledBy(Request sent) {
    Request settled = ClientCertificates.settled(request, sent);
    return settled == request ? this : new CacheRequest(settled, policy, content);
  }

  /** Whether a lookup has passed over parts, so that it is worth asking for them. */
  boolean hasSeenParts() {
    return seenParts;
  }

  /** The fields that select some entry of the URL, or null if a lookup has met none. */
  @Nullable List<String> seenFields() {
    return seenFields;
  }

  /** Whether the caller has an entry or parts, but not with the bytes that it wants. */
  boolean hasSeenOtherBytes() {
    return seenOtherBytes;
  }

  void noteOtherBytes() {
    seenOtherBytes = true;
  }

  boolean hasStorageFailed() {
    return storageFailed;
  }

  void noteStorageFailed() {
    storageFailed = true;
  }

  boolean isByContent() {
    return content != null;
  }

  /** Whether nothing in it says who is asking. */
  boolean isAnonymous() {
    return certificate.isEmpty() && policy.credentials().identity(request.headers()).isEmpty();
  }

  /** What selects each entry that it makes or may use, whatever the response says. */
  SortedSet<String> ownFields() {
    SortedSet<String> fields = new TreeSet<>();
    if (isByContent()) {
      fields.add(CONTENT);
    }
    if (!certificate.isEmpty()) {
      fields.add(CERTIFICATE);
    }
    if (!host.isEmpty()) {
      fields.add(HOST);
    }
    if (!proxyLogin.isEmpty()) {
      fields.add(PROXY_LOGIN);
    }
    return fields;
  }

  /**
   * A range counts the bytes that the origin sends, some callers want just those, and an entry may
   * hold decoded ones. Only one that was not decoded has a Content-Length.
   */
  boolean canUseBytesOf(CacheEntry entry) {
    boolean usable =
        (!request.headers().contains("Range") && !Adapted.wantsBytesAsSent(request))
            || entry.status() != 200
            || entry.body().length() == 0
            || entry.headers().contains("Content-Length");
    seenOtherBytes |= !usable;
    return usable;
  }

  /** Whether the caller has said how old an answer may be. */
  boolean limitsAge() {
    return directives.maxAge >= 0 || directives.minFresh >= 0;
  }

  boolean isHead() {
    return request.method().equals("HEAD");
  }

  /** Whether the caller is validating a copy of its own. */
  boolean isConditional() {
    return request.headers().contains("If-None-Match")
        || request.headers().contains("If-Modified-Since");
  }

  /** Whether the cache may add conditions. One on a POST would ask about the resource instead. */
  boolean takesConditions() {
    return !isConditional()
        && !isHead()
        && !isByContent()
        && request.attribute(HttpCache.MODE) != HttpCache.Mode.REFRESH;
  }

  /** Whether it has preconditions or ranges that only the origin can evaluate (section 4.3.2). */
  boolean needsOrigin() {
    Headers headers = request.headers();
    return headers.contains("If-Match")
        || headers.contains("If-Unmodified-Since")
        || (isByContent() && isConditional())
        || (headers.contains("Range") && ByteRange.parse(headers) == null);
  }

  /** Equal for requests that are likely to get the same entry. */
  String leaseKey(@Nullable CacheEntry stale) {
    if (stale != null) {
      return stale.variant().digest();
    }
    SortedSet<String> fields = ownFields();
    fields.add(CREDENTIALS);
    return requireNonNull(guess(new ArrayList<>(fields))).digest();
  }

  @Override
  public @Nullable Variant select(List<String> fields) {
    if (fields.contains(Part.FIELD)) {
      seenParts = true;
    } else {
      seenFields = fields;
    }
    return guess(fields);
  }

  @Override
  public @Nullable Variant guess(List<String> fields) {
    Variant known = last;
    if (known != null && known.fields().equals(fields)) {
      return known;
    }

    if (fields.contains(CONTENT) != isByContent()
        || fields.contains(CERTIFICATE) == certificate.isEmpty()
        || fields.contains(HOST) == host.isEmpty()
        || fields.contains(PROXY_LOGIN) == proxyLogin.isEmpty()
        || (fields.contains(CODED) && !Adapted.leavesCodingsAlone(request))) {
      return null;
    }
    for (int i = 0; i < fields.size(); i++) {
      if (fields.get(i).startsWith(":") && !OWN_FIELDS.contains(fields.get(i))) {
        return null; // written by a later release, with a meaning that this one cannot honour
      }
    }
    known = new Variant(fields, digestOf(fields));
    last = known;
    return known;
  }

  private String digestOf(List<String> fields) {
    Sha256.Pieces lines = null;
    for (int i = 0; i < fields.size(); i++) {
      String field = fields.get(i);
      lines =
          switch (field) {
            case CONTENT -> withLine(lines, "", field, content);
            case HOST -> withLine(lines, "", field, Percent.component(host));
            case PROXY_LOGIN -> withLine(lines, "", field, Percent.component(proxyLogin));
            case CODED -> lines;
            case CERTIFICATE -> withLine(lines, "", field, certificate);
            case CREDENTIALS, OTHER_CREDENTIALS ->
                withCredentials(lines, field.equals(CREDENTIALS));
            default -> withLine(lines, "", field, normalised(field));
          };
    }
    return lines == null ? mode() : lines.hex();
  }

  /** The two modes admit different things, so they never use each other's entries. */
  private String mode() {
    return policy.shared() ? "shared" : "private";
  }

  private Sha256.@Nullable Pieces withCredentials(
      Sha256.@Nullable Pieces before, boolean withAuthorization) {
    if (request.headers().size() == 0) {
      return before;
    }
    Sha256.Pieces lines = before;
    for (Map.Entry<String, List<String>> field :
        policy.credentials().identity(request.headers()).entrySet()) {
      if (withAuthorization || !field.getKey().equals("authorization")) {
        for (String value : field.getValue()) {
          lines = withLine(lines, ":", field.getKey(), value);
        }
      }
    }
    return lines;
  }

  /**
   * The digest's input is null until it has a line. No value holds a line break, so the lines
   * cannot be confused.
   */
  private Sha256.@Nullable Pieces withLine(
      Sha256.@Nullable Pieces before, String mark, String name, @Nullable String value) {
    if (value == null) {
      return before;
    }
    Sha256.Pieces lines =
        before != null
            ? before
            : new Sha256.Pieces().addAscii(mode()).addAscii('\n').addAscii(url).addAscii('\n');
    return lines.addAscii(mark).addAscii(name).addAscii('=').addAscii(value).addAscii('\n');
  }

  /** Differs, most likely, between requests that differ in this one field of a variant. */
  int hashOf(String field) {
    return digestOf(List.of(field)).hashCode();
  }

  /** One form for values that mean the same (section 4.1); null if the field is absent. */
  private @Nullable String normalised(String name) {
    Headers headers = request.headers();
    if (!headers.contains(name)) {
      return null;
    }
    if (name.equals("cookie")) {
      List<String> telling = policy.credentials().identity(headers).get(name);
      return telling == null ? null : String.join(", ", telling);
    }
    if (WEIGHTED_SETS.contains(name)) {
      Set<String> members = new TreeSet<>();
      for (String member : headers.members(name)) {
        members.add(withPlainWeight(String.join(";", Text.split(Text.lower(member), ';'))));
      }
      return String.join(",", members);
    }
    // Spaces may matter in a field whose syntax is unknown.
    List<String> values = name.equals("accept") ? headers.members(name) : headers.values(name);
    return values.size() == 1 ? values.get(0) : String.join(", ", values);
  }

  private static String withPlainWeight(String member) {
    int end = member.length();
    if (member.contains(";q=0.") || member.contains(";q=1.")) {
      while (member.charAt(end - 1) == '0') {
        end--;
      }
      end -= member.charAt(end - 1) == '.' ? 1 : 0;
    }
    return member.substring(0, member.startsWith(";q=1", end - 4) ? end - 4 : end);
  }
}
