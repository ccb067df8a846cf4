package dev.tidbspark.api.sql;

import dev.tidbspark.api.TiDBException;
import java.net.UnknownHostException;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.CertificateExpiredException;
import java.sql.SQLException;

/** A statement that TiDB refused, or that got no answer. */
public final class SqlPortException extends TiDBException {
  private static final long serialVersionUID = 1L;

  private final int code;

  public SqlPortException(String context, SQLException cause) {
    super(context + ": " + rootMessage(cause), cause);
    code = cause.getErrorCode();
  }

  /** MySQL's error number, or 0 if the failure was the connection's. */
  public int code() {
    return code;
  }

  /** The driver says "Communications link failure" for everything, and hides why underneath. */
  private static String rootMessage(Throwable failure) {
    Throwable root = failure;
    String message = String.valueOf(failure.getMessage());
    while (root.getCause() != null) {
      root = root.getCause();
      message = root.getMessage() == null ? message : root.getMessage();
    }
    if (root instanceof CertificateExpiredException) {
      return "its certificate has expired (" + message + ")";
    }
    if (root instanceof CertPathValidatorException || root instanceof CertPathBuilderException) {
      return "its certificate is not signed by a trusted authority (" + message + ")";
    }
    return root instanceof UnknownHostException ? "unknown host " + message : message;
  }
}
