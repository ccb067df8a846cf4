package dev.tidbspark.it.harness;

import java.io.IOException;

/** Runs the loops of the tests' small servers. */
public final class Sockets {
  /** One that ends when its socket closes. */
  public interface Loop {
    void run() throws IOException;
  }

  private Sockets() {}

  public static void inBackground(Loop loop) {
    Thread thread =
        new Thread(
            () -> {
              try {
                loop.run();
              } catch (IOException closed) {
                // A socket that closes is how each loop ends.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }
}
