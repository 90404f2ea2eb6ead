package dev.weir.http;

import static java.util.Objects.requireNonNull;

import java.util.List;

/**
 * Why a response was no hit, or why it was not stored. It names fields, and never their values.
 *
 * @param kind the cause
 * @param fields in lower case, the fields concerned for {@link Kind#VARY}, {@link Kind#ADDED_FIELD}
 *     and {@link Kind#SECRET}, where they are known; else empty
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
    /** The cache has no entry that it can use, and knows no other reason. */
    NOT_IN_CACHE,
    /** The entry was stale. */
    STALE,
    /** The request demanded that the origin be asked, as with {@code no-cache}. */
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
          "The cache had no entry that it could use. Usually the URL is new to it, its last response was not stored, or its entry was evicted or invalidated.";
      case STALE -> "The stored response was stale, so the origin was asked.";
      case REQUESTED ->
          "The request demanded that the origin be asked. Its Cache-Control does that, as does a precondition, a Range with several parts, or the mode REFRESH.";
      case BYPASS -> "The request goes past the cache, by its no-store or its mode.";
      case METHOD -> "The cache keeps no answer to a request with this method, or with a body.";
      case OTHER_CREDENTIAL ->
          "The stored response is for other credentials. It answers everybody only if it is public, and its Vary names no credential.";
      case VARY ->
          fields.equals(List.of("*"))
              ? "The response has Vary: *, or a Vary that is no list of field names, so it can answer no other request."
              : "The stored response is for a request with another value of " + names + ".";
      case OTHER_BYTES -> "The cache had only a part of the bytes, or had them in another coding.";
      case ADDED_FIELD ->
          (fields.isEmpty() ? "A credential or another URL" : "The field " + names)
              + " is set after the cache has looked at the request, so the cache cannot tell whose answer it is. Set it on the request, in onRequest or at Stage.AUTH.";
      case NO_LIFETIME ->
          "The response has no lifetime: no valid max-age, Expires, Last-Modified or ETag. The cache's defaultLifetime can give it one, or overrideLifetime if it says no-cache.";
      case NO_STORE -> "The response forbids storing, with Cache-Control: no-store.";
      case PRIVATE ->
          "The cache is in shared mode, and the response is private or answers an Authorization.";
      case STATUS ->
          "A response with this status is not stored. Most statuses need a max-age for that, and a server error never replaces a good entry.";
      case EVENT_STREAM -> "An event stream is never stored.";
      case SECRET ->
          fields.isEmpty()
              ? "The response has a field that must not reach a later caller, such as one that repeats an ignored query parameter."
              : "The response seems to issue a token or a session in "
                  + names
                  + ", which must not reach another caller.";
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
