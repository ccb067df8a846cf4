package dev.tidbspark.it.doctor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.doctor.Command;
import dev.tidbspark.doctor.Doctor;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.SharedSpark;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.SparkSession;

/** One run of the doctor, in a session of its own. */
record Checkup(boolean passed, String output) {
  static Checkup of(Map<String, String> options, String... arguments) {
    SparkSession before = SparkSession.getActiveSession().getOrElse(() -> null);
    try {
      return in(SharedSpark.newSession(), options, arguments);
    } finally {
      SparkSession.setActiveSession(before);
    }
  }

  static Checkup in(SparkSession spark, Map<String, String> options, String... arguments) {
    String catalog = "spark.sql.catalog.patient";
    if (!options.isEmpty()) {
      spark.conf().set(catalog, ConnectorSuite.CATALOG_CLASS);
    }
    options.forEach((key, value) -> spark.conf().set(catalog + "." + key, value));
    List<String> line = new ArrayList<>(List.of("doctor"));
    line.addAll(List.of(arguments));
    if (!line.contains("--clear-locks") && !line.contains("--timeout")) {
      // A busy machine must not fail a check.
      line.addAll(List.of("--timeout", "900"));
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    boolean passed = Doctor.run(spark, Command.parse(line), new PrintStream(out, true, UTF_8));
    return new Checkup(passed, out.toString(UTF_8));
  }

  /** The checks that ended with that status. */
  List<String> checks(String status) {
    return output
        .lines()
        .filter(line -> line.startsWith(status + " "))
        .map(line -> line.substring(6, line.indexOf(": ")))
        .toList();
  }

  /** Gives the output. */
  String assertPassed() {
    assertThat(checks("FAIL")).as(output).isEmpty();
    assertThat(passed).isTrue();
    return output;
  }

  /** Just these checks failed, each with a remedy. Gives the output. */
  String assertFailed(String... checks) {
    assertThat(checks("FAIL")).as(output).containsExactlyInAnyOrder(checks);
    assertThat(output).doesNotContainPattern("(?m)^FAIL.*\\R(?! +Remedy: )");
    assertThat(passed).isFalse();
    return output;
  }
}
