package dev.weir;

import dev.weir.cache.HttpCache;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Io;
import dev.weir.internal.http.ContentRange;
import dev.weir.internal.http.HttpDate;
import dev.weir.plugin.Client;
import dev.weir.plugins.HttpStatusException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes a target that another program left unfinished as the start of a download, as curl does.
 * Nothing names its version, so it must look unfinished, be newer than the object, and agree with
 * it in samples from end to end.
 */
record ExistingStart(Client client, Request request, PartialFile file) {
  private static final int SAMPLES = 8;
  private static final int SAMPLE = 4 << 10;

  /** Sends the download's request with this Range. */
  interface Ranges {
    Response fetch(String range) throws IOException;
  }

  void adopt(Ranges ranges) throws IOException {
    if (!Files.exists(file.target)
        || !request.method().equals("GET")
        || request.attribute(HttpCache.MODE) == HttpCache.Mode.REFRESH) {
      return;
    }
    try (FileChannel old = FileChannel.open(file.target)) {
      ObjectVersion version = versionOf(old, ranges);
      if (version != null) {
        file.restart(version);
        InputStream in = Channels.newInputStream(old.position(0));
        Io.copy(in, (block, offset, length) -> file.write(file.size(), block, length));
      }
    } catch (HttpStatusException e) {
      // The download itself will meet it, if it matters.
    }
  }

  private @Nullable ObjectVersion versionOf(FileChannel old, Ranges ranges) throws IOException {
    long size = old.size();
    int length = (int) (size <= SAMPLES * SAMPLE ? size : SAMPLE);
    long lastStart = size - length;
    byte[] tail = read(old, lastStart, length);
    // Whole archives and disk images end in padding, which all their versions have in common.
    if (size == 0
        || (lastStart > 0 && IntStream.range(0, length).allMatch(i -> tail[i] == tail[0]))) {
      return null;
    }
    ObjectVersion version = confirm(tail, lastStart, ranges);
    if (version == null || lastStart == 0) {
      return version;
    }
    if (version.length() == size) {
      return null; // not unfinished, and another version may differ in a single byte
    }
    for (int i = 0; i < SAMPLES - 1; i++) {
      long from = lastStart / (SAMPLES - 1) * i;
      if (!version.isContinuedBy(confirm(read(old, from, length), from, ranges))) {
        return null;
      }
    }
    return version;
  }

  private static byte[] read(FileChannel old, long from, int length) throws IOException {
    byte[] bytes = new byte[length];
    Io.fill(Channels.newInputStream(old.position(from)), bytes, 0);
    return bytes;
  }

  /** The object's version, if it has these bytes there and is older than the file. */
  private @Nullable ObjectVersion confirm(byte[] bytes, long from, Ranges ranges)
      throws IOException {
    long last = from + bytes.length - 1;
    try (Response sample = ranges.fetch("bytes=" + from + "-" + last)) {
      ObjectVersion version = ObjectVersion.of(request, sample, client.config());
      Long modified =
          HttpDate.parse(sample.header("Last-Modified"), client.config().clock().millis());
      return sample.status() == 206
              && version != null
              && new ContentRange(from, last, version.length())
                  .equals(ContentRange.of(sample.headers()))
              && modified != null
              && modified <= Files.getLastModifiedTime(file.target).toMillis()
              && Arrays.equals(bytes, sample.buffered().bytes())
          ? version
          : null;
    }
  }
}
