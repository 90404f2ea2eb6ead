package dev.weir.it.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.aayushatharva.brotli4j.encoder.BrotliOutputStream;
import com.github.luben.zstd.ZstdOutputStream;
import dev.weir.Weir;
import dev.weir.compression.Codings;
import dev.weir.http.Body;
import dev.weir.http.BodyTooLargeException;
import dev.weir.http.ContentCoding;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Threads;
import dev.weir.sse.EventStream;
import dev.weir.sse.ServerSentEvent;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Future;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CodingsTest extends Fixture {
  private static final byte[] TEXT = "compressible ".repeat(10_000).getBytes(UTF_8);

  final Weir client =
      open(
          full()
              .contentCoding(Codings.brotli())
              .contentCoding(Codings.zstd())
              .maxBufferSize(1 << 20));

  private static OutputStream encoder(String coding, OutputStream out) throws IOException {
    return coding.equals("br") ? new BrotliOutputStream(out) : new ZstdOutputStream(out);
  }

  private static byte[] encode(String coding, byte[] bytes) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (OutputStream encoder = encoder(coding, out)) {
      encoder.write(bytes);
    }
    return out.toByteArray();
  }

  @ParameterizedTest
  @ValueSource(strings = {"br", "zstd"})
  void itIsAskedForDecodedAndCached(String coding) throws IOException {
    origin.on(
        e ->
            e.reply(
                200,
                encode(coding, gzip(TEXT)),
                "Content-Encoding: gzip, " + coding.toUpperCase(Locale.ROOT),
                "Cache-Control: max-age=60",
                "Vary: Accept-Encoding"));
    assertThat(List.of(client.get(url).bytes(), client.get(url).bytes())).containsOnly(TEXT);
    assertThat(origin.requests())
        .extracting(e -> e.header("Accept-Encoding"))
        .containsExactly("gzip, deflate, br, zstd");
  }

  @ParameterizedTest
  @ValueSource(strings = {"br", "zstd"})
  void aBombABrokenBodyAndAnEmptyOne(String coding) throws IOException {
    String field = "Content-Encoding: " + coding;
    byte[] whole = encode(coding, randomBytes(50_000));
    origin.on(e -> e.reply(200, encode(coding, new byte[2 << 20]), field));
    assertThatThrownBy(() -> client.get(url)).isInstanceOf(BodyTooLargeException.class);
    for (byte[] broken :
        List.of(
            Arrays.copyOf(whole, 20_000),
            Arrays.copyOf(whole, whole.length - 1),
            Arrays.copyOf(whole, 1),
            TEXT)) {
      origin.on(e -> e.reply(200, broken, field));
      assertThatIOException().isThrownBy(() -> client.get(url)).withMessageContaining(url);
    }
    origin.on(e -> e.ok("", field));
    assertThat(client.get(url).bytes()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"br", "zstd"})
  void whatIsFlushedArrivesAndACloseEndsTheRead(String coding) throws IOException {
    origin.on(
        e -> {
          ByteArrayOutputStream out = new ByteArrayOutputStream();
          OutputStream encoder = encoder(coding, out);
          encoder.write("data: 1\n\n".getBytes(UTF_8));
          encoder.flush();
          e.startChunks("Content-Type: text/event-stream", "Content-Encoding: " + coding);
          e.chunk(out.toByteArray());
          e.stall();
        });
    EventStream stream = EventStream.open(client, get());
    assertThat(stream.next().data()).isEqualTo("1");
    Future<ServerSentEvent> next = Threads.fork(stream::next);
    stream.close();
    assertThat(Threads.join(next)).isNull();
  }

  @Test
  void aZstdWindowPastTheLimitIsRefused() {
    origin.on(
        e -> {
          ByteArrayOutputStream out = new ByteArrayOutputStream();
          try (OutputStream encoder = new ZstdOutputStream(out).setLong(27)) {
            encoder.write(TEXT);
          }
          e.reply(200, out.toByteArray(), "Content-Encoding: zstd");
        });
    assertThatIOException().isThrownBy(() -> client.get(url)).withMessageContaining("memory");
  }

  private record Base64Coding(String name) implements ContentCoding {
    @Override
    public InputStream decode(InputStream encoded) throws IOException {
      return new ByteArrayInputStream(Base64.getDecoder().decode(encoded.readAllBytes()));
    }
  }

  @Test
  void aCodingOfYourOwn() throws IOException {
    Weir own = open(open(builder().contentCoding(new Base64Coding("B64"))).newBuilder());
    origin.inTurn(
        e -> e.ok("b2s=", "Content-Encoding: b64"), e -> e.ok("???", "Content-Encoding: b64"));
    assertThat(own.get(url).text()).isEqualTo("ok");
    assertThatIOException().isThrownBy(() -> own.get(url)).withMessageContaining("as B64");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder().contentCoding(new Base64Coding("a, b")));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRequestBodyIsGzipped(boolean streamed) throws IOException {
    byte[] bytes = randomBytes(200_000);
    client.send(
        request()
            .method("POST")
            .attribute(Request.GZIP, true)
            .body(
                streamed
                    ? Body.of(new ByteArrayInputStream(bytes))
                    : Body.of(bytes, MediaType.JSON))
            .build());
    assertThat(origin.last().header("Content-Encoding")).isEqualTo("gzip");
    assertThat(origin.last().headers.contains("Content-Length")).isEqualTo(!streamed);
    assertThat(new GZIPInputStream(new ByteArrayInputStream(origin.last().body)))
        .hasBinaryContent(bytes);
  }
}
