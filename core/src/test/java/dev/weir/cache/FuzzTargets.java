package dev.weir.cache;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.internal.DamagedEntryException;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.http.Url;
import dev.weir.internal.http.EntityTags;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.CredentialHeaders;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import java.util.zip.CRC32;

/**
 * What the fuzzer runs: {@code bin/fuzz}. Each target throws if a parser fails in any way but its
 * stated one. {@link ParserPropertiesTest} runs them too, on seeded input.
 */
final class FuzzTargets {
  private FuzzTargets() {}

  /** The reader of disk and Redis entries. */
  static final class Entry {
    public static void fuzzerTestOneInput(byte[] input) throws IOException {
      // With the right start and checksum, a mutation reaches the fields behind them.
      ByteBuffer record =
          ByteBuffer.allocate(input.length + 10)
              .put("WEIR".getBytes(US_ASCII))
              .putShort((short) 1)
              .put(input);
      CRC32 crc = new CRC32();
      crc.update(record.array(), 0, input.length + 6);
      for (byte[] bytes : List.of(input, record.putInt((int) crc.getValue()).array())) {
        EntryFormat.Stored stored;
        try {
          stored = EntryFormat.decode(bytes);
        } catch (DamagedEntryException expected) {
          continue;
        }
        if (stored != null) {
          byte[] again = EntryFormat.encode(stored);
          assertThat(EntryFormat.encode(EntryFormat.decode(again))).isEqualTo(again);
          use(stored.entry(), Request.get("http://h/"), false);
        }
      }
    }
  }

  /**
   * The header parsers, through the rules that use them. Each line of input is one field's value.
   */
  static final class Fields {
    private static final List<String> RESPONSE =
        List.of(
            "Cache-Control",
            "Expires",
            "Date",
            "Age",
            "Vary",
            "ETag",
            "Last-Modified",
            "Content-Type",
            "Location",
            "Connection",
            "Content-Length");
    private static final List<String> REQUEST =
        List.of(
            "Cache-Control",
            "Range",
            "If-Range",
            "If-None-Match",
            "If-Modified-Since",
            "Accept-Language",
            "Accept",
            "Pragma");

    public static void fuzzerTestOneInput(byte[] input) {
      Headers.Builder received = Headers.builder();
      Headers.Builder sent = Headers.builder();
      for (String line : new String(input, ISO_8859_1).split("\n", -1)) {
        int field = line.isEmpty() ? 0 : line.charAt(0) % (RESPONSE.size() + REQUEST.size());
        String value = line.isEmpty() ? "" : line.substring(1);
        if (field < RESPONSE.size()) {
          received.addReceived(RESPONSE.get(field), value);
        } else {
          sent.addReceived(REQUEST.get(field - RESPONSE.size()), value.replaceAll("[^ -~]", ""));
        }
      }
      Request request = Request.builder("http://h/a/b").headers(sent.build()).build();
      Response response =
          Response.builder(request).headers(received.build()).body(Body.of("0123456789")).build();
      assertThat(response.text()).isNotNull();
      Url link = Semantics.link(request.url(), response, "Location");
      assertThat(link == null ? null : Url.parse(link.toUri().toString())).isEqualTo(link);
      for (boolean shared : List.of(false, true)) {
        CacheEntry entry =
            StorageRules.admit(
                    CacheRequest.asGet(request, policy(shared)),
                    response,
                    new StorageRules.Times(NOW, NOW, NOW),
                    policy(shared))
                .entry();
        if (entry != null) {
          assertThat(entry.expires()).isAfterOrEqualTo(entry.generated());
          use(entry.newBuilder().body(response.body()).build(), request, shared);
        }
      }
    }
  }

  private static final long NOW = 1_900_000_000_000L;

  private static CachePolicy policy(boolean shared) {
    return new CachePolicy(
        shared, CredentialHeaders.DEFAULT, 1000, -1, List.of(), Set.of(), null, null);
  }

  private static void use(CacheEntry entry, Request request, boolean shared) {
    CacheRequest lookup = CacheRequest.asGet(request, policy(shared));
    assertThat(ReuseRules.decide(NOW, lookup, entry, policy(shared))).isNotNull();
    assertThat(EntityTags.conditional(request, entry.headers()).url()).isEqualTo(request.url());
    assertThat(CacheResponses.stored(NOW, lookup, entry, Source.CACHE, "hit").bytes().length)
        .isLessThanOrEqualTo((int) entry.body().length());
  }
}
