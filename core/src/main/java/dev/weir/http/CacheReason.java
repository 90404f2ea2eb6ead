package dev.weir.http;

import static java.util.Objects.requireNonNull;

import java.util.List;

/**
 * Why a response was no hit, or why it was not stored. It names fields, and never their values.
 *
 * @param kind the cause
 * @param fields in lower case, the request fields concerned for {@link Kind#VARY} and {@link
 *     Kind#ADDED_FIELD}; else empty
 * @see Response#whyNoHit
 * @see Response#whyNotStored
 */
public record CacheReason(Kind kind, List<String> fields) {
  /** Copies the list. */
  public CacheReason {
    requireNonNull(kind);
    fields = List.copyOf(fields);
  }

  /**
   * The causes. Later releases may add more. In Cache-Status, a name is in lower case with hyphens.
   */
  public enum Kind {
    /** The client has no cache, or it is turned off. */
    NO_CACHE,
    /** Nothing is stored for the URL. */
    NOT_IN_CACHE,
    /** The entry was stale. */
    STALE,
    /** The request asked for the origin's word, as with {@code no-cache}. */
    REQUESTED,
    /** The request has {@code no-store}, or the mode {@code BYPASS}. */
    BYPASS,
    /** The answer to this method is not cached. */
    METHOD,
    /** The entry is for other credentials. */
    OTHER_CREDENTIAL,
    /**
     * The entry is for another value of a field in its Vary, or the response has {@code Vary: *}.
     */
    VARY,
    /** The entry has only a part of the bytes, or has them in another coding. */
    OTHER_BYTES,
    /** Something beneath the cache added or changed a field that decides the answer. */
    ADDED_FIELD,
    /** The response has no lifetime and no validator. */
    NO_LIFETIME,
    /** The response has {@code no-store}. */
    NO_STORE,
    /** The response is for one user, and the cache is in shared mode. */
    PRIVATE,
    /** The status is not one to store. */
    STATUS,
    /** The response is an event stream. */
    EVENT_STREAM,
    /** A field of the response holds something that another caller must not get. */
    SECRET,
    /** The body is past the limit of the cache or its storage. */
    TOO_LARGE,
    /** The body broke, or was not read to its end. */
    INCOMPLETE,
    /**
     * The storage had no room or is disabled, or the URL was invalidated or stored anew meanwhile.
     */
    DECLINED,
    /** The storage failed, or was too slow. */
    STORAGE_FAILED
  }

  /** The reason in English, for people. Its wording may change. */
  public String sentence() {
    String names = String.join(" or ", fields);
    return switch (kind) {
      case NO_CACHE -> "The client has no cache, or it is turned off. Weir.recommended() has one.";
      case NOT_IN_CACHE ->
          "Nothing was stored for this URL: it had not been fetched, or its entry was evicted or invalidated.";
      case STALE -> "The stored response was stale, so the origin was asked.";
      case REQUESTED ->
          "The request wanted the origin's word, by its Cache-Control, a precondition, several ranges or its mode.";
      case BYPASS -> "The request goes past the cache, by its no-store or its mode.";
      case METHOD -> "Only the answer to a GET without a body is cached.";
      case OTHER_CREDENTIAL ->
          "The stored response is for other credentials. Only a public one answers everybody.";
      case VARY ->
          fields.equals(List.of("*"))
              ? "The response has Vary: *, so it can answer no other request."
              : "The stored response is for a request with another value of " + names + ".";
      case OTHER_BYTES -> "The cache had only a part of the bytes, or had them in another coding.";
      case ADDED_FIELD ->
          (fields.isEmpty() ? "A credential or another URL" : "The field " + names)
              + " is set further in than the cache, which so cannot tell whose answer it is. Set it on the request, in onRequest or at Stage.AUTH.";
      case NO_LIFETIME ->
          "The response has no lifetime: no max-age, Expires, Last-Modified or ETag. The cache's defaultLifetime can give it one.";
      case NO_STORE -> "The response forbids storing, with Cache-Control: no-store.";
      case PRIVATE ->
          "The cache is in shared mode, and the response is private or answers an Authorization.";
      case STATUS -> "A response with this status is not stored, or not in place of a good one.";
      case EVENT_STREAM -> "An event stream is never stored.";
      case SECRET ->
          "The response issues a token, or has another field that must not reach a later caller.";
      case TOO_LARGE -> "The body is too large for maxBodySize or for the storage.";
      case INCOMPLETE -> "The body broke, or was not read to its end.";
      case DECLINED ->
          "The storage did not take the response: it is disabled or had no room, or the URL changed meanwhile.";
      case STORAGE_FAILED ->
          "The storage failed or was too slow. The event HttpCache.StorageFailed has the cause.";
    };
  }

  /** The {@link #sentence}. */
  @Override
  public String toString() {
    return sentence();
  }
}
