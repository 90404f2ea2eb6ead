package dev.weir.sse;

/**
 * One event of a stream.
 *
 * @param type its {@code event} field, or {@code message}
 * @param data its {@code data} lines, joined by line feeds
 * @param id the latest {@code id} in the stream so far, or an empty string
 */
public record ServerSentEvent(String type, String data, String id) {}
