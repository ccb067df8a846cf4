package dev.tidbspark.api.sql;

import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import java.net.UnknownHostException;
import java.security.GeneralSecurityException;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.CertificateExpiredException;
import java.sql.SQLException;

/** Gives a statement that TiDB refused, or that got no answer, its kind and its words. */
public final class SqlErrors {
  private SqlErrors() {}

  public static TiDBException of(String context, SQLException cause) {
    return kind(cause).exception(context + ": " + rootMessage(cause), cause);
  }

  /** MySQL's error number, or 0 if the failure is not TiDB's answer to a statement. */
  public static int number(TiDBException failure) {
    return failure.getCause() instanceof SQLException refusal ? number(refusal) : 0;
  }

  /** TiDB 6.5 reports a query's memory limit as an unknown error, and later ones as 8175. */
  private static int number(SQLException failure) {
    boolean overMemoryLimit =
        failure.getErrorCode() == 1105
            && String.valueOf(failure.getMessage()).contains("exceeding the allowed memory limit");
    return overMemoryLimit ? 8175 : failure.getErrorCode();
  }

  private static ErrorCode kind(SQLException failure) {
    if (failure.getClass().getSimpleName().equals("PacketTooBigException")) {
      // The driver refuses by itself what is over max_allowed_packet, and gives that no number.
      return ErrorCode.LIMIT_EXCEEDED;
    }
    return switch (number(failure)) {
      case 0 -> isAboutTls(failure) ? ErrorCode.BAD_SETTING : ErrorCode.UNREACHABLE;
      case 1040, 1053, 8027, 9001, 9002, 9003, 9004, 9005, 9012, 9013 -> ErrorCode.UNREACHABLE;
      case 1044, 1045, 1142, 1143, 1227, 1698, 1820, 1862, 3118, 3955, 8121 ->
          ErrorCode.ACCESS_DENIED;
      case 3159 -> ErrorCode.BAD_SETTING;
      case 1290, 1836 -> ErrorCode.READ_ONLY;
      case 1062 -> ErrorCode.DUPLICATE_KEY;
      case 1451, 1452, 1553, 1701, 1828, 1829, 1832, 1833, 3008, 3730, 3780 ->
          ErrorCode.FOREIGN_KEY;
      case 1048,
          1067,
          1138,
          1264,
          1265,
          1292,
          1364,
          1365,
          1366,
          1406,
          1467,
          1526,
          1690,
          3140,
          3157,
          3751,
          3752,
          3819,
          3903,
          3904,
          3907 ->
          ErrorCode.BAD_VALUE;
      case 1205, 1213, 8020, 9007 -> ErrorCode.WRITE_CONFLICT;
      case 1007, 1049, 1050, 1146, 8028 -> ErrorCode.SCHEMA_CHANGED;
      case 8055, 9006 -> ErrorCode.SNAPSHOT_TOO_OLD;
      case 1059, 1069, 1071, 1074, 1117, 1118, 1153, 3024, 8004, 8025, 8175, 8176, 8253, 8254 ->
          ErrorCode.LIMIT_EXCEEDED;
      case 8133, 8134, 8141 -> ErrorCode.UNEXPECTED;
      default -> ErrorCode.UNSUPPORTED;
    };
  }

  /** Unlike a port that is down, a certificate does not mend with time. */
  private static boolean isAboutTls(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof GeneralSecurityException
          || String.valueOf(cause.getMessage()).contains("SSL Connection required")) {
        return true;
      }
    }
    return false;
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
