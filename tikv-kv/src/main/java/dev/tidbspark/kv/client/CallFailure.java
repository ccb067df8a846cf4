package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvConfigException;
import dev.tidbspark.kv.KvException;
import io.grpc.Status;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.UnresolvedAddressException;
import java.security.cert.CertificateException;
import java.util.Objects;
import javax.net.ssl.SSLException;

/** A call got no answer. The server may or may not have acted on it. */
final class CallFailure extends Exception {
  private static final long serialVersionUID = 1L;

  private final boolean permanent;
  private final boolean fromHandler;
  private final boolean slow;

  CallFailure(String server, Status status, boolean connected) {
    super(server + ": " + explain(status), status.getCause());
    this.permanent = isPermanent(status);
    this.fromHandler = status.getCode() == Status.Code.UNKNOWN && status.getCause() == null;
    this.slow = connected && status.getCode() == Status.Code.DEADLINE_EXCEEDED;
  }

  CallFailure(String server, String reason, boolean permanent) {
    this(server, reason, permanent, false);
  }

  private CallFailure(String server, String reason, boolean permanent, boolean slow) {
    super(server + ": " + reason);
    this.permanent = permanent;
    this.fromHandler = false;
    this.slow = slow;
  }

  static CallFailure slowRead(String server) {
    return new CallFailure(
        server,
        "a read did not finish in time; raise grpc.timeout_in_sec, or request.command.priority if the store is busy",
        false,
        true);
  }

  /** Whether the call reached the server, and then ran out of time. */
  boolean isSlow() {
    return slow;
  }

  /** Whether trying again would only repeat it. */
  boolean isPermanent() {
    return permanent;
  }

  /** Whether the server's own code returned an error, which gRPC reports as UNKNOWN. */
  boolean isFromHandler() {
    return fromHandler;
  }

  /** For a permanent failure. But for this JVM's own errors, it comes of an address or of TLS. */
  KvException refusal(String message) {
    return getCause() instanceof Error
        ? new KvException(message, this)
        : new KvConfigException(message, this);
  }

  String reason() {
    return String.valueOf(getMessage());
  }

  private static boolean isPermanent(Status status) {
    for (Throwable cause = status.getCause(); cause != null; cause = cause.getCause()) {
      if (cause instanceof Error
          || cause instanceof CertificateException
          || isRefusedHandshake(cause)) {
        return true;
      }
    }
    String description = String.valueOf(status.getDescription());
    return switch (status.getCode()) {
      case UNIMPLEMENTED, INVALID_ARGUMENT, PERMISSION_DENIED, UNAUTHENTICATED -> true;
      case RESOURCE_EXHAUSTED ->
          description.contains("maximum size") || description.contains("larger than max");
      default -> false;
    };
  }

  /** Other TLS errors can be a connection that broke half way. */
  private static boolean isRefusedHandshake(Throwable cause) {
    String message = String.valueOf(cause.getMessage());
    return cause instanceof SSLException
        && (message.contains("fatal alert") || message.contains("not an SSL/TLS record"));
  }

  private static String explain(Status status) {
    Throwable root = status.getCause();
    if (root == null) {
      return status.getCode() == Status.Code.DEADLINE_EXCEEDED
          ? "no answer in time"
          : Objects.requireNonNullElse(status.getDescription(), status.getCode().name());
    }
    boolean tls = root instanceof SSLException;
    while (root.getCause() != null) {
      root = root.getCause();
      tls |= root instanceof SSLException;
    }
    if (root instanceof UnresolvedAddressException) {
      return "unknown host";
    }
    if (root instanceof ClosedChannelException) {
      return "the server closed the connection";
    }
    String detail =
        root instanceof Error || root.getMessage() == null ? root.toString() : root.getMessage();
    return tls ? "TLS failed: " + TlsContexts.explain(root, detail) : detail;
  }
}
