package dev.weir.benchmarks;

import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;

/**
 * One contender at one size of body, with an origin of its own, whose count shows that the right
 * thing was measured.
 */
final class Lane implements Closeable {
  static final int URLS = 1_000;

  final int threads;
  private final Work work;
  private final Origin origin;
  private final Scratch scratch = Scratch.create();
  private final Contender contender;
  private final String[] urls = new String[URLS];
  private long expectedRequests;

  Lane(Work work, Work.Entrant entrant, int size) throws Exception {
    this.work = work;
    threads = entrant.threads();
    origin = new Origin(size, "private, max-age=3600");
    contender =
        entrant.maker().make(scratch.path(), work.hits() ? 256 << 20 : (size + 700L) * URLS);
    Arrays.setAll(urls, origin::url);
    // Twice before hits, since some caches write in the background.
    for (int i = 0; i < (work.hits() ? 2 : 1) * URLS; i++) {
      if (contender.get(urls[i % URLS]).length != size) {
        throw new IllegalStateException("A body has the wrong size");
      }
    }
    expectedRequests = origin.requests();
  }

  byte[] get(int url) throws Exception {
    if (work.hits()) {
      return contender.get(urls[url]);
    }
    expectedRequests++; // only hits run on two threads
    return contender.get(work == Work.DISK_STORE ? origin.url(expectedRequests) : urls[url]);
  }

  @Override
  public void close() throws IOException {
    origin.close();
    scratch.close();
    // The JDK's client sometimes drops a connection that it has just reused, and asks again
    // (JDK-8338569).
    long resends = work.hits() ? 0 : expectedRequests / 1_000;
    if (origin.requests() < expectedRequests || origin.requests() > expectedRequests + resends) {
      throw new IllegalStateException(
          "Expected " + expectedRequests + " origin requests, but there were " + origin.requests());
    }
  }
}
