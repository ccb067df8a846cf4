package dev.tidbspark.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.function.Consumer;

/**
 * Brings the fault points of other JVMs to this one. Their thread reports each point over a
 * loopback socket, and waits until the test's action for it has returned.
 */
public final class FaultRelay implements AutoCloseable {
  private static final String PORT = "tidbspark.test.faultRelay";
  private static final ThreadLocal<Long> CALLER = new ThreadLocal<>();

  private final Consumer<String> points;
  private final ServerSocket server;

  FaultRelay(Consumer<String> points) {
    this.points = points;
    try {
      server = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    inBackground(this::accept);
  }

  /** Within an action, the id of the process that has reached the point. */
  public static long callersPid() {
    return CALLER.get();
  }

  String jvmOptions() {
    return "-Dtidbspark.faultHandler=%s -D%s=%d"
        .formatted(Reporter.class.getName(), PORT, server.getLocalPort());
  }

  private void accept() {
    try {
      while (true) {
        Socket caller = server.accept();
        inBackground(() -> serve(caller));
      }
    } catch (IOException closed) {
      // The test has ended.
    }
  }

  private void serve(Socket caller) {
    try (caller) {
      String[] report = new String(caller.getInputStream().readAllBytes(), UTF_8).split(" ", -1);
      CALLER.set(Long.valueOf(report[0]));
      points.accept(report[1]);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void inBackground(Runnable work) {
    Thread thread = new Thread(work, "fault relay");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() {
    try {
      server.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The other JVM's fault handler. It uses a channel, so that an interrupt ends its wait. */
  public static final class Reporter implements Consumer<String> {
    @Override
    public void accept(String point) {
      InetSocketAddress relay =
          new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.getInteger(PORT));
      try (SocketChannel channel = SocketChannel.open(relay)) {
        channel.write(UTF_8.encode(ProcessHandle.current().pid() + " " + point));
        channel.shutdownOutput().read(ByteBuffer.allocate(1));
      } catch (IOException e) {
        throw new UncheckedIOException("Stopped waiting at the fault point " + point, e);
      }
    }
  }
}
