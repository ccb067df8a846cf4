package dev.tidbspark.it.harness;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Passes bytes to a SQL port and back, and cuts connections as a proxy or a network might. */
public final class Relay implements AutoCloseable {
  private final ServerSocket listener;
  private final Set<Socket> open = ConcurrentHashMap.newKeySet();
  private final AtomicLong mostReceived = new AtomicLong();
  private volatile long allowance = Long.MAX_VALUE;

  public Relay(Backend backend) throws IOException {
    listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    Sockets.inBackground(
        () -> {
          while (true) {
            Socket client = listener.accept();
            Socket server = new Socket(backend.sqlHost(), Integer.parseInt(backend.sqlPort()));
            open.add(client);
            Sockets.inBackground(() -> pass(server, client));
            Sockets.inBackground(() -> pass(client, server));
          }
        });
  }

  public String address() {
    return "127.0.0.1:" + listener.getLocalPort();
  }

  /** From now on, each connection is cut once it has carried this many bytes one way. */
  public void cutEvery(long bytes) {
    allowance = bytes;
  }

  public void cutAll() throws IOException {
    for (Socket client : open) {
      client.close();
    }
  }

  /** The most bytes that one connection has carried one way. */
  public long busiest() {
    return mostReceived.get();
  }

  private void pass(Socket from, Socket to) throws IOException {
    try (from;
        to) {
      to.setTcpNoDelay(true);
      byte[] bytes = new byte[1 << 14];
      long carried = 0;
      int length;
      while ((length = from.getInputStream().read(bytes)) > 0 && (carried += length) <= allowance) {
        mostReceived.accumulateAndGet(carried, Math::max);
        to.getOutputStream().write(bytes, 0, length);
      }
    } finally {
      open.remove(from);
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cutAll();
  }
}
