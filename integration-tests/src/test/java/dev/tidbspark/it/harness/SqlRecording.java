package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;

/**
 * A SQL port that either writes down what passes between the connector and a real TiDB, or plays
 * TiDB's part from such a file. A statement that is not in the file is refused.
 *
 * <p>In the file, {@code >} starts a statement, {@code <} is a packet of TiDB's, and {@code +} one
 * more of the client's, as in LOAD DATA. A statement that comes several times gets its replies in
 * turn, and then the last one again.
 */
final class SqlRecording implements AutoCloseable {
  private static final String LOGIN = "(login)";
  private static final int QUIT = 1;
  private static final int QUERY = 3;
  private static final int OFFERS_TLS = 0x08;

  private record Packet(int sequence, byte[] body) {}

  private final Path file;
  private final Backend real;
  private final Pattern varying;
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final Map<String, List<List<String>>> exchanges = new LinkedHashMap<>();
  private final List<String> unexpected = new CopyOnWriteArrayList<>();

  /**
   * @param real the TiDB to record; null to play the file
   * @param varying what differs from run to run in what the client sends, and is not compared
   */
  SqlRecording(Path file, Backend real, Pattern varying) throws IOException {
    this.file = file;
    this.real = real;
    this.varying = varying;
    if (real == null) {
      List<String> steps = null;
      for (String line : Files.readAllLines(file)) {
        if (line.startsWith(">")) {
          steps = begin(line.substring(2));
        } else {
          steps.add(line);
        }
      }
    }
    Sockets.inBackground(
        () -> {
          while (true) {
            Socket client = listener.accept();
            client.setTcpNoDelay(true);
            Sockets.inBackground(real == null ? () -> play(client) : () -> record(client));
          }
        });
  }

  String address() {
    return "127.0.0.1:" + listener.getLocalPort();
  }

  private synchronized List<String> begin(String statement) {
    List<String> steps = Collections.synchronizedList(new ArrayList<>());
    exchanges.computeIfAbsent(statement, unused -> new ArrayList<>()).add(steps);
    return steps;
  }

  private synchronized List<String> next(String statement) {
    List<List<String>> turns = exchanges.get(statement);
    return turns == null ? null : turns.size() > 1 ? turns.remove(0) : turns.get(0);
  }

  private void record(Socket client) throws IOException {
    try (client;
        Socket server = new Socket(real.sqlHost(), Integer.parseInt(real.sqlPort()))) {
      server.setTcpNoDelay(true);
      List<String> login = begin(LOGIN);
      AtomicReference<List<String>> steps = new AtomicReference<>(login);
      Sockets.inBackground(
          () -> {
            while (true) {
              Packet reply = read(server);
              if (login.isEmpty()) {
                int endOfVersion = new String(reply.body, StandardCharsets.ISO_8859_1).indexOf(0);
                reply.body[endOfVersion + 15] &= ~OFFERS_TLS;
              }
              steps.get().add("< " + escape(reply.body));
              write(client, reply);
            }
          });
      for (Packet sent = read(client); !isQuit(sent); sent = read(client)) {
        if (sent.sequence == 0) {
          steps.set(begin(statement(sent)));
        } else {
          steps.get().add(steps.get() == login ? "+" : data(sent));
        }
        write(server, sent);
      }
    }
  }

  private void play(Socket client) throws IOException {
    try (client) {
      perform(client, LOGIN, 0);
      for (Packet sent = read(client); !isQuit(sent); sent = read(client)) {
        perform(client, statement(sent), 1);
      }
    }
  }

  private void perform(Socket client, String statement, int firstSequence) throws IOException {
    List<String> steps = next(statement);
    if (steps == null) {
      unexpected.add(statement);
      steps = List.of("< \\xffQ\\x04#HY000Not in the recording: " + statement);
    }
    int sequence = firstSequence;
    for (String step : steps) {
      if (step.startsWith("<")) {
        write(client, new Packet(sequence, unescape(step.substring(1).replaceFirst(" ", ""))));
      } else {
        String sent = data(read(client));
        if (!statement.equals(LOGIN) && !sent.equals(step)) {
          unexpected.add(sent);
        }
      }
      sequence++;
    }
  }

  private static boolean isQuit(Packet sent) {
    return sent.sequence == 0 && sent.body[0] == QUIT;
  }

  /** The driver puts its version in a comment before its first statement. */
  private String statement(Packet sent) {
    String text =
        escape(
            sent.body[0] == QUERY ? Arrays.copyOfRange(sent.body, 1, sent.body.length) : sent.body);
    return varying.matcher(text.replaceFirst("^/\\* mysql-connector.*?\\*/", "")).replaceAll("?");
  }

  private String data(Packet sent) {
    return "+ " + varying.matcher(escape(sent.body)).replaceAll("?");
  }

  private static Packet read(Socket from) throws IOException {
    DataInputStream in = new DataInputStream(from.getInputStream());
    int header = Integer.reverseBytes(in.readInt());
    byte[] body = new byte[header & 0xFFFFFF];
    in.readFully(body);
    return new Packet(header >>> 24, body);
  }

  private static void write(Socket to, Packet packet) throws IOException {
    to.getOutputStream()
        .write(
            ByteBuffer.allocate(4 + packet.body.length)
                .putInt(Integer.reverseBytes(packet.sequence << 24 | packet.body.length))
                .put(packet.body)
                .array());
  }

  private static String escape(byte[] bytes) {
    StringBuilder text = new StringBuilder();
    for (byte next : bytes) {
      text.append(
          next >= ' ' && next <= '~' && next != '\\'
              ? String.valueOf((char) next)
              : "\\x" + HexFormat.of().toHexDigits(next));
    }
    return text.toString();
  }

  private static byte[] unescape(String text) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int at = 0;
    while (at < text.length()) {
      boolean escaped = text.charAt(at) == '\\';
      bytes.write(escaped ? HexFormat.fromHexDigits(text, at + 2, at + 4) : text.charAt(at));
      at += escaped ? 4 : 1;
    }
    return bytes.toByteArray();
  }

  /** Writes the file, or fails if the connector has departed from it. */
  @Override
  public synchronized void close() throws IOException {
    listener.close();
    assertThat(unexpected).as("what is not in %s; if it is meant, record again", file).isEmpty();
    if (real != null) {
      List<String> lines = new ArrayList<>();
      exchanges.forEach(
          (statement, turns) -> {
            int kept = statement.equals(LOGIN) ? 1 : turns.size();
            while (kept > 1 && turns.get(kept - 1).equals(turns.get(kept - 2))) {
              kept--;
            }
            for (List<String> steps : turns.subList(0, kept)) {
              lines.add("> " + statement);
              lines.addAll(steps);
            }
          });
      Files.createDirectories(file.getParent());
      Files.write(file, lines);
    }
  }
}
