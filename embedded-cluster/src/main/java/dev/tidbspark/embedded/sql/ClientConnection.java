package dev.tidbspark.embedded.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.cert.X509Certificate;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/** One client of the MySQL protocol: the greeting, TLS, the login, then text commands. */
final class ClientConnection {
  private static final int CONNECT_WITH_DB = 1 << 3;
  private static final int PROTOCOL_41 = 1 << 9;
  private static final int SSL = 1 << 11;
  private static final int TRANSACTIONS = 1 << 13;
  private static final int SECURE_CONNECTION = 1 << 15;
  private static final int PLUGIN_AUTH = 1 << 19;
  private static final int CAPABILITIES =
      0b101 | CONNECT_WITH_DB | PROTOCOL_41 | TRANSACTIONS | SECURE_CONNECTION | PLUGIN_AUTH;

  private static final int QUIT = 1;
  private static final int USE_DATABASE = 2;
  private static final int QUERY = 3;
  private static final int PING = 14;

  private static final int UTF8MB4_BIN = 46;
  private static final int AUTOCOMMIT = 2;
  private static final String PLUGIN = "mysql_native_password";

  private static final DateTimeFormatter STATUS_TIME =
      DateTimeFormatter.ofPattern("MMM ppd HH:mm:ss yyyy 'UTC'", Locale.ROOT)
          .withZone(ZoneOffset.UTC);

  private final Node node;
  private final @Nullable SSLContext tls;
  private Socket socket;
  private final ByteArrayOutputStream reply = new ByteArrayOutputStream();
  private int sequence;

  ClientConnection(Node node, Socket socket, @Nullable SSLContext tls) {
    this.node = node;
    this.socket = socket;
    this.tls = tls;
  }

  void serve() throws IOException {
    Session session;
    try {
      session = logIn();
      ok(0);
    } catch (StatementException e) {
      error(e);
      flush();
      return;
    }
    for (byte[] command = read(); command[0] != QUIT; command = read()) {
      try {
        answer(session, command[0], new String(command, 1, command.length - 1, UTF_8));
      } catch (StatementException e) {
        error(e);
      } catch (RuntimeException e) {
        error(new StatementException(1105, "The embedded cluster failed: " + e));
      }
    }
  }

  private Session logIn() throws IOException {
    String salt = UUID.randomUUID().toString().substring(0, 20);
    int capabilities = CAPABILITIES | (tls == null ? 0 : SSL);
    Packet greeting = new Packet().number(10, 1).terminated(Node.VERSION);
    greeting.number(socket.getPort(), 4).terminated(salt.substring(0, 8));
    greeting.number(capabilities, 2).number(UTF8MB4_BIN, 1).number(AUTOCOMMIT, 2);
    greeting.number(capabilities >>> 16, 2).number(21, 1).bytes(new byte[10]);
    write(greeting.terminated(salt.substring(8)).terminated(PLUGIN));

    ByteBuffer login = ByteBuffer.wrap(read()).order(ByteOrder.LITTLE_ENDIAN);
    int chosen = login.getInt();
    if ((chosen & SSL) != 0 && tls != null) {
      SSLSocket secure = (SSLSocket) tls.getSocketFactory().createSocket(socket, null, true);
      secure.setWantClientAuth(true);
      socket = secure;
      login = ByteBuffer.wrap(read());
    }
    String user = terminated(login.position(32));
    byte[] proof = new byte[login.get()];
    login.get(proof);
    String database = (chosen & CONNECT_WITH_DB) != 0 ? terminated(login) : "";
    if (!terminated(login).equals(PLUGIN)) {
      write(new Packet().number(0xFE, 1).terminated(PLUGIN).terminated(salt));
      proof = read();
    }
    checkPassword(user, salt, proof);
    Session session = new Session(node, user);
    if (socket instanceof SSLSocket secure) {
      X509Certificate own = (X509Certificate) secure.getSession().getLocalCertificates()[0];
      session.status.put("Ssl_version", secure.getSession().getProtocol());
      session.status.put("Ssl_server_not_after", STATUS_TIME.format(own.getNotAfter().toInstant()));
    }
    if (!database.isEmpty()) {
      use(session, database);
    }
    return session;
  }

  private void checkPassword(String user, String salt, byte[] proof) {
    String password;
    synchronized (node) {
      password = node.accounts.password(user, hasCertificate());
    }
    if (password == null || !Arrays.equals(proof, scramble(password, salt))) {
      throw new StatementException(1045, "Access denied for user '" + user + "'@'127.0.0.1'");
    }
  }

  private boolean hasCertificate() {
    try {
      return socket instanceof SSLSocket secure
          && secure.getSession().getPeerCertificates().length > 0;
    } catch (SSLPeerUnverifiedException none) {
      return false;
    }
  }

  private static byte[] scramble(String password, String salt) {
    if (password.isEmpty()) {
      return new byte[0];
    }
    try {
      MessageDigest sha = MessageDigest.getInstance("SHA-1");
      byte[] hash = sha.digest(password.getBytes(UTF_8));
      byte[] mask = sha.digest(Keys.join(salt.getBytes(UTF_8), sha.digest(hash)));
      for (int i = 0; i < hash.length; i++) {
        hash[i] = (byte) (hash[i] ^ mask[i]);
      }
      return hash;
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  private void answer(Session session, int command, String text) {
    Result result =
        switch (command) {
          case QUERY -> session.execute(text);
          case USE_DATABASE -> use(session, text);
          case PING -> Result.DONE;
          default -> throw StatementException.unsupported("protocol command " + command);
        };
    if (result.columns().isEmpty()) {
      ok(session.warningCount());
      return;
    }
    write(new Packet().length(result.columns().size()));
    for (String name : result.columns()) {
      Packet column = new Packet().sized("def").sized("").sized("").sized("");
      column.sized(name).sized(name).length(12).number(UTF8MB4_BIN, 2).number(4096, 4);
      write(column.number(ColumnType.VAR_STRING, 1).number(0, 5));
    }
    endOfList();
    for (List<String> row : result.rows()) {
      Packet values = new Packet();
      row.forEach(values::sized);
      write(values);
    }
    endOfList();
  }

  private static Result use(Session session, String database) {
    return session.execute("USE `" + database.replace("`", "``") + "`");
  }

  private void ok(int warnings) {
    write(new Packet().number(0, 3).number(AUTOCOMMIT, 2).number(warnings, 2));
  }

  private void endOfList() {
    write(new Packet().number(0xFE, 1).number(0, 2).number(AUTOCOMMIT, 2));
  }

  private void error(StatementException e) {
    byte[] message = ("#HY000" + e.getMessage()).getBytes(UTF_8);
    write(new Packet().number(0xFF, 1).number(e.code(), 2).bytes(message));
  }

  private void write(Packet packet) {
    byte[] body = packet.toBytes();
    reply.writeBytes(
        new Packet().number(body.length, 3).number(sequence++, 1).bytes(body).toBytes());
  }

  private void flush() throws IOException {
    reply.writeTo(socket.getOutputStream());
    reply.reset();
  }

  /** Sends what is pending and reads a packet, unbuffered so that no TLS bytes are swallowed. */
  private byte[] read() throws IOException {
    if (reply.size() > 0) {
      flush();
    }
    DataInputStream in = new DataInputStream(socket.getInputStream());
    int header = Integer.reverseBytes(in.readInt());
    sequence = (header >>> 24) + 1;
    byte[] body = new byte[header & 0xFFFFFF];
    in.readFully(body);
    return body;
  }

  private static String terminated(ByteBuffer buffer) {
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    for (byte b; buffer.hasRemaining() && (b = buffer.get()) != 0; ) {
      text.write(b);
    }
    return text.toString(UTF_8);
  }
}
