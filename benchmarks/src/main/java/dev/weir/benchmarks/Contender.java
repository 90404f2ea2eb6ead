package dev.weir.benchmarks;

import java.io.IOException;
import java.nio.file.Path;

/**
 * A client doing the one job that is measured: from a URL as a string to the whole body as an
 * array.
 */
interface Contender {
  byte[] get(String url) throws Exception;

  /** Makes a contender, given a directory of its own and the bytes that its cache may hold. */
  interface Maker {
    Contender make(Path directory, long maxSize) throws IOException;
  }
}
