package dev.tidbspark.doctor;

import dev.tidbspark.api.Failures;
import dev.tidbspark.errors.TiDBException;
import java.io.PrintStream;
import java.util.Collection;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** Prints a line for each check as it ends, and counts them. Thread-safe. */
final class Report {
  private static final String AND_REPORT = ", and report this output to the connector's project";

  /** For a fault of the direct path. */
  static final String USE_SQL_PORT = "set tidb.addr, and set transport to sql" + AND_REPORT;

  /** For a fault by SQL. Spark asks for READ UNCOMMITTED otherwise, which TiDB refuses. */
  static final String USE_JDBC =
      "use Spark's JDBC source on this cluster, with the options driver=com.mysql.cj.jdbc.Driver and isolationLevel=NONE"
          + AND_REPORT;

  private static final int LONGEST_LIST = 6;

  private enum Status {
    OK,
    NOTE,
    WARN,
    SKIP,
    FAIL
  }

  private final PrintStream out;
  private final Map<Status, Integer> counts = new EnumMap<>(Status.class);
  private boolean finished;
  private volatile boolean bySql;

  Report(PrintStream out) {
    this.out = out;
  }

  void setBySql(boolean bySql) {
    this.bySql = bySql;
  }

  /** The remedy for a fault of the transport that is being checked. */
  String wayOut() {
    return bySql ? USE_JDBC : USE_SQL_PORT;
  }

  void ok(String check, String finding) {
    add(Status.OK, check, finding, "");
  }

  /** The cluster is not as TiKV's source says, in a way that the connector copes with. */
  void note(String check, String difference) {
    add(Status.NOTE, check, difference, "");
  }

  void warn(String check, String risk, String remedy) {
    add(Status.WARN, check, risk, remedy);
  }

  void skip(String check, String reason) {
    add(Status.SKIP, check, reason, "");
  }

  void fail(String check, String problem, String remedy) {
    add(Status.FAIL, check, problem, remedy);
  }

  void fail(String check, Throwable failure) {
    fail(check, describe(failure), remedyFor(failure, wayOut()));
  }

  /** Prints the totals, and returns whether nothing failed. Abandoned checks are heard no more. */
  synchronized boolean finish() {
    finished = true;
    out.printf(
        Locale.ROOT,
        "%nPassed: %d. Differences coped with: %d. Warnings: %d. Skipped: %d. Failed: %d.%n",
        count(Status.OK),
        count(Status.NOTE),
        count(Status.WARN),
        count(Status.SKIP),
        count(Status.FAIL));
    return count(Status.FAIL) == 0;
  }

  static String describe(Throwable failure) {
    String detail =
        Failures.detailOf(TiDBException.in(failure).map(Throwable.class::cast).orElse(failure));
    // Spark appends stack traces and plans.
    return detail.lines().findFirst().orElse(failure.toString());
  }

  static String remedyFor(Throwable failure, String wayOut) {
    return switch (Failures.codeOf(failure)) {
      case UNREACHABLE ->
          "start that server or open the way to it from every Spark host, and correct its address"
              + " or host_mapping if Spark knows it by another name";
      case BAD_SETTING -> "correct the setting or the file that this names";
      case ACCESS_DENIED -> "correct tidb.user and tidb.password, or that user's grants";
      case READ_ONLY -> "run this again when the cluster can be written";
      default -> "run the doctor again; if this stays, " + wayOut;
    };
  }

  /** The first few. */
  static String list(Collection<String> items) {
    String shown = items.stream().limit(LONGEST_LIST).collect(Collectors.joining(", "));
    int hidden = items.size() - LONGEST_LIST;
    return hidden > 0 ? shown + " and " + hidden + " more" : shown;
  }

  static String counted(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  private int count(Status status) {
    return counts.getOrDefault(status, 0);
  }

  private synchronized void add(Status status, String check, String text, String remedy) {
    if (finished || Steps.isAbandoned()) {
      return;
    }
    counts.merge(status, 1, Integer::sum);
    out.printf("%-4s  %s: %s%n", status, check, text);
    if (!remedy.isEmpty()) {
      out.printf("      Remedy: %s.%n", remedy);
    }
    out.flush();
  }
}
