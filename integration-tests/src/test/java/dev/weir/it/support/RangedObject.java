package dev.weir.it.support;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** One object on an origin, served in ranges as a file server does. */
public final class RangedObject implements Origin.Handler {
  public volatile byte[] bytes;
  public volatile List<String> fields;
  public volatile boolean honoursRange = true;
  public volatile boolean honoursIfRange = true;

  /** The next answers are each cut off after so many bytes. */
  public final Queue<Integer> cuts = new ConcurrentLinkedQueue<>();

  public RangedObject(byte[] bytes, String... fields) {
    change(bytes, fields);
  }

  public void change(byte[] newBytes, String... newFields) {
    bytes = newBytes;
    fields = List.of(newFields);
  }

  public byte[] slice(int first, int last) {
    return Arrays.copyOfRange(bytes, first, last + 1);
  }

  private boolean isNamedBy(String validator) {
    return fields.contains("ETag: " + validator) || fields.contains("Last-Modified: " + validator);
  }

  @Override
  public void handle(Origin.Exchange e) throws IOException {
    List<String> head = new ArrayList<>(fields);
    if (isNamedBy(e.header("If-None-Match"))) {
      e.head(304, head.toArray(String[]::new));
      return;
    }
    head.add("Content-Type: application/zip");
    boolean ranged =
        honoursRange
            && e.header("Range") != null
            && (!honoursIfRange || e.header("If-Range") == null || isNamedBy(e.header("If-Range")));
    byte[] body = bytes;
    if (ranged) {
      String[] ends = e.header("Range").substring(6).split("-", -1);
      int first =
          ends[0].isEmpty() ? bytes.length - Integer.parseInt(ends[1]) : Integer.parseInt(ends[0]);
      int last =
          ends[0].isEmpty() || ends[1].isEmpty()
              ? bytes.length - 1
              : Math.min(bytes.length - 1, Integer.parseInt(ends[1]));
      if (first > last) {
        e.reply(416, "");
        return;
      }
      head.add("Content-Range: bytes " + first + "-" + last + "/" + bytes.length);
      body = slice(first, last);
    }
    head.add("Content-Length: " + body.length);
    e.head(ranged ? 206 : 200, head.toArray(String[]::new));
    Integer cut = cuts.poll();
    e.write(cut == null ? body : Arrays.copyOf(body, cut));
    if (cut != null) {
      e.hangUp();
    }
  }

  /** The Range of each request so far, or "whole". */
  public static List<String> asked(Origin origin) {
    return origin.requests().stream()
        .map(e -> e.header("Range") == null ? "whole" : e.header("Range").substring(6))
        .toList();
  }
}
