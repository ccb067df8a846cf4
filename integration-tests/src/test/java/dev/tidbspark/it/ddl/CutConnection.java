package dev.tidbspark.it.ddl;

import dev.tidbspark.it.harness.Backend;
import dev.tidbspark.it.harness.Sockets;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.function.Predicate;

/** A relay to a plaintext SQL port that hangs up in place of the reply to one statement. */
final class CutConnection implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
  private volatile boolean statementSent;

  CutConnection(Backend backend, String statement) throws IOException {
    Sockets.inBackground(
        () -> {
          while (true) {
            Socket client = listener.accept();
            Socket server = new Socket(backend.sqlHost(), Integer.parseInt(backend.sqlPort()));
            Sockets.inBackground(() -> relay(server, client, reply -> !statementSent));
            Sockets.inBackground(
                () ->
                    relay(
                        client,
                        server,
                        request -> {
                          statementSent |= request.contains(statement);
                          return true;
                        }));
          }
        });
  }

  int port() {
    return listener.getLocalPort();
  }

  private static void relay(Socket from, Socket to, Predicate<String> passes) throws IOException {
    try (from;
        to) {
      byte[] bytes = new byte[1 << 16];
      int length;
      while ((length = from.getInputStream().read(bytes)) > 0
          && passes.test(new String(bytes, 0, length, StandardCharsets.ISO_8859_1))) {
        to.getOutputStream().write(bytes, 0, length);
      }
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
