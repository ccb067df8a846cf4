package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.atomic.AtomicInteger;

/** Stands where PD would be, for a connector that must not call it. It hangs up on each caller. */
public final class ForbiddenPd implements AutoCloseable {
  private final ServerSocket listener;
  private final AtomicInteger calls = new AtomicInteger();

  public ForbiddenPd() {
    try {
      listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Sockets.inBackground(
        () -> {
          while (true) {
            Socket caller = listener.accept();
            calls.incrementAndGet();
            caller.close();
          }
        });
  }

  public String address() {
    return "127.0.0.1:" + listener.getLocalPort();
  }

  /** Fails if anyone has called. */
  @Override
  public void close() throws IOException {
    listener.close();
    assertThat(calls).as("connections to PD").hasValue(0);
  }
}
