package dev.weir.cache.storage.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Variant;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Protocol;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.Buffer;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * Version 1 of an entry's bytes, as docs/formats.md describes it. Released bytes must stay
 * readable.
 */
public final class EntryFormat {
  /** The most that a record may hold beside its body. */
  public static final int MAX_HEAD = 1 << 20;

  private static final int MAGIC = 0x57454952; // "WEIR"
  private static final int VERSION = 1;
  private static final List<Protocol> PROTOCOLS =
      List.of(Protocol.HTTP_1_1, Protocol.HTTP_2, Protocol.HTTP_3);

  private EntryFormat() {}

  /**
   * An entry and what a storage notes about it.
   *
   * @param entry has its body if that is inline, and else an empty one
   * @param storedAt epoch milliseconds
   * @param bodyId names the body, and stays the same when only the headers change
   */
  public record Stored(CacheEntry entry, long storedAt, long bodyId, long bodyLength) {
    public boolean isInline() {
      return entry.body().length() == bodyLength;
    }
  }

  public static byte[] encode(Stored stored) throws IOException {
    CacheEntry entry = stored.entry();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(1024);
    DataOutputStream out = new DataOutputStream(bytes);
    out.writeInt(MAGIC);
    out.writeShort(VERSION);
    out.writeLong(stored.storedAt());
    out.writeLong(stored.bodyId());
    out.writeLong(stored.bodyLength());
    write(out, entry.url());
    write(out, String.join(",", entry.variant().fields()));
    write(out, entry.variant().digest());
    out.writeShort(entry.status());
    out.writeByte(PROTOCOLS.indexOf(entry.protocol()) + 1);
    for (Instant time :
        List.of(
            entry.requestTime(),
            entry.responseTime(),
            entry.generated(),
            entry.expires(),
            entry.staleUntil())) {
      out.writeLong(time.toEpochMilli());
    }
    List<String> lines = new ArrayList<>();
    entry.headers().forEach((name, value) -> Collections.addAll(lines, name, value));
    out.writeInt(lines.size() / 2);
    for (String text : lines) {
      write(out, text);
    }
    if (out.size() > MAX_HEAD - 4) {
      throw new IOException(
          "The URL and headers of an entry may take " + MAX_HEAD + " bytes at most");
    }
    byte[] record =
        Arrays.copyOf(bytes.toByteArray(), out.size() + (int) entry.body().length() + 4);
    try (InputStream body = entry.body().open()) {
      new DataInputStream(body).readFully(record, out.size(), (int) entry.body().length());
    }
    ByteBuffer.wrap(record).putInt(record.length - 4, checksum(record, record.length));
    return record;
  }

  /**
   * Returns null for a version that this release does not know.
   *
   * @throws DamagedEntryException if the bytes are not a whole record
   */
  public static @Nullable Stored decode(byte[] record) throws DamagedEntryException {
    return decode(record, record.length);
  }

  /** The same for a record that is the start of an array. */
  public static @Nullable Stored decode(byte[] record, int length) throws DamagedEntryException {
    ByteBuffer in = ByteBuffer.wrap(record, 0, length);
    try {
      if (in.getInt() != MAGIC) {
        throw new DamagedEntryException("it does not start as an entry does");
      }
      if (in.getShort() != VERSION) {
        return null;
      }
      if (in.getInt(length - 4) != checksum(record, length)) {
        throw new DamagedEntryException("its checksum is wrong");
      }
      long storedAt = in.getLong();
      long bodyId = in.getLong();
      long bodyLength = in.getLong();
      String url = text(in);
      Variant variant = new Variant(fields(text(in)), text(in));
      CacheEntry.Builder entry =
          CacheEntry.builder(url, variant)
              .status(in.getShort())
              .protocol(PROTOCOLS.get(in.get() - 1))
              .times(time(in), time(in))
              .freshness(time(in), time(in), time(in));
      Headers.Builder headers = Headers.builder();
      for (int count = in.getInt(); count > 0; count--) {
        headers.add(text(in), text(in));
      }
      byte[] body = Arrays.copyOfRange(record, in.position(), length - 4);
      if (bodyLength < 0 || (body.length != 0 && body.length != bodyLength)) {
        throw new DamagedEntryException("its body has the wrong length");
      }
      return new Stored(
          entry.headers(headers.build()).body(Body.wrap(body)).build(),
          storedAt,
          bodyId,
          bodyLength);
    } catch (BufferUnderflowException | IndexOutOfBoundsException | IllegalArgumentException e) {
      throw new DamagedEntryException("it is cut short or malformed");
    }
  }

  /** The list that {@code String.join(",", fields)} came from. */
  public static List<String> fields(String joined) {
    int comma = joined.indexOf(',');
    if (comma < 0) {
      return joined.isEmpty() ? List.of() : List.of(joined);
    }
    return joined.indexOf(',', comma + 1) < 0
        ? List.of(joined.substring(0, comma), joined.substring(comma + 1))
        : List.of(joined.split(",", -1));
  }

  private static int checksum(byte[] record, int length) {
    CRC32 crc = new CRC32();
    crc.update(record, 0, length - 4);
    return (int) crc.getValue();
  }

  private static void write(DataOutputStream out, String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  private static String text(ByteBuffer in) {
    int length = in.getInt();
    String text = new String(in.array(), in.arrayOffset() + in.position(), length, UTF_8);
    ((Buffer) in).position(in.position() + length); // Android has only Buffer's form of this method
    return text;
  }

  private static Instant time(ByteBuffer in) {
    return Instant.ofEpochMilli(in.getLong());
  }
}
