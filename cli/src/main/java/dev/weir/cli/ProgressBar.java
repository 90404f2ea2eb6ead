package dev.weir.cli;

import dev.weir.plugins.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/** A line on standard error that appears once a download has taken half a second. */
final class ProgressBar implements Progress.Listener, AutoCloseable {
  private static final int WIDTH = 30;

  private long due = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(500);
  private boolean shown;

  /** Whether standard error is a terminal, and the body goes elsewhere. */
  static boolean fits(boolean bodyOnStandardOutput) {
    return isTerminal(2) && !(bodyOnStandardOutput && isTerminal(1));
  }

  @SuppressWarnings(
      "SystemConsoleNull") // Java 22 to 24 may say yes to a pipe, which costs only a stray bar
  private static boolean isTerminal(int descriptor) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor))
          .toString()
          .matches("/dev/(pts/|tty).*");
    } catch (IOException | UnsupportedOperationException notLinux) {
      return System.console() != null; // knows only of standard input and output together
    }
  }

  @Override
  public void onProgress(long bytes, long total) {
    if (System.nanoTime() - due < 0) {
      return;
    }
    due = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(100);
    shown = true;
    String line = Sizes.format(bytes);
    if (total > 0) {
      int done = (int) (WIDTH * bytes / total);
      line =
          "["
              + "#".repeat(done)
              + " ".repeat(WIDTH - done)
              + "] "
              + 100 * bytes / total
              + "% "
              + line
              + " of "
              + Sizes.format(total);
    }
    System.err.print("\r" + line + "\u001b[K");
  }

  @Override
  public void close() {
    if (shown) {
      System.err.print("\r\u001b[K");
    }
  }
}
