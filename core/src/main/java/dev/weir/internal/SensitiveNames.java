package dev.weir.internal;

import java.util.regex.Pattern;

/**
 * Guesses from the name of a header field or query parameter whether it says who is asking.
 *
 * <p>Case and punctuation do not count. A long stem counts wherever it stands, as in {@code
 * xapikey}. A short one counts only as a word, or it would match half of English.
 */
public final class SensitiveNames {
  /** Phrases that hold a stem, but mean something else. They are taken out first. */
  private static final Pattern INNOCENT =
      Pattern.compile(
          "user-?(agent|timezone|locale|language)|idempoten(t|cy|ce)-?(key|token)"
              + "|(page|paging|pagination|next|prev|previous|continuation|continue|cursor|sync|skip|delta|resume|scroll|debug|consistency)-?(token|key)"
              + "|(cache|surrogate|sort|routing|websocket|mon|tur|hot)-?key"
              + "|^sec-fetch-user$|^access-control-.*|^(www|proxy)-authenticate$"
              + "|author(?!i[sz])|tokeniz|accounting");

  private static final Pattern SECRET =
      Pattern.compile(
          "token|secret|passw|pass-?(phrase|code|hash)|credential|signature|session|sess-?id|auth|bearer|jwt|hmac"
              + "|cookie|assertion|ticket|licen[cs]e|[cx]srf|verifier|keys?(id|pair)?\\b|apikey|art-api"
              + "|\\b(app|application)-?(id|code)\\b|\\b(access|api|security|verification|invite|reset|oob|device|js|t?fa)-?code\\b"
              + "|\\b(x?sig|sign|sid|sess|pass|pwd?|pin|t?otp|mfa|sas|dpop|saml\\w*|creds?|api-?(sig|hash)|pat|dsn|crumb|wsse)\\b"
              // Names of particular products, which suggest nothing.
              + "|^(api|hdnts|boxapi|iplanetdirectorypro)$|protection-bypass|app-?check|wp-nonce|requestdigest|init-data|signed-url");

  private static final Pattern IDENTITY =
      Pattern.compile(
          "user|tenant|account|customer|identity|principal|subscri|organi[sz]ation|workspace|namespace"
              + "|impersonat|login|e-?mail|merchant|company|partner|member|consumer|seller|business|developer"
              + "|publisher|advertiser|employee|patient|project|realm|behalf|installation|certificate|database|caller|msisdn"
              + "|\\b(x?client|org|team|shop|store|site|device|group|profile|person|contact|vendor|wallet|viewer|player|guest|visitor|shopper|buyer|payer|cart|basket|student|agent|driver|household|phone|mobile)-?(id|uuid|slug|number|address)\\b"
              + "|\\b(run|act|acting)-?as\\b|client-?(cert|dn|s-dn|principal|verify)"
              + "|\\b(org|team|shop|uid|upn|sub|subject|owner|actor|admin|sudo|roles?|groups|scopes?|claims?|permissions|cert|access|oidc|acct|consent|psu|eppn|imsi|imei|phone)\\b"
              + "|mailbox|remote-(name|group)|stripe-context|fiware-service|path-root|accept-profile");

  private SensitiveNames() {}

  /** Whether knowing the value may let somebody act as the caller. */
  public static boolean suggestsSecret(String name) {
    return SECRET.matcher(words(name)).find();
  }

  public static boolean suggestsSecretOrIdentity(String name) {
    String words = words(name);
    return SECRET.matcher(words).find() || IDENTITY.matcher(words).find();
  }

  /** In lower case, with a hyphen between runs of letters, and without the innocent phrases. */
  private static String words(String name) {
    return INNOCENT.matcher(Text.lower(name).replaceAll("[^a-z]+", "-")).replaceAll("-");
  }
}
