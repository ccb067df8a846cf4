package dev.tidbspark.it.programs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.SharedSpark;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Seeded random programs run on the catalog and on Iceberg, and must agree after every statement or
 * be refused for a {@link Refusal} that is true. Programs have consecutive seeds. Every second one
 * has the extension, and every third Spark's code generation and adaptive execution.
 */
class RandomProgramsIT extends ConnectorSuite {
  private static final int PROGRAM_LENGTH = 50;
  private static final int STATEMENTS = Integer.getInteger("programs.statements", 100);
  private static final long FIRST_SEED = Long.getLong("programs.seed", 1);

  @TempDir Path checkpoints;
  private final Score score = new Score();
  private final List<String> failures = new ArrayList<>();

  @Test
  void theCatalogAgreesWithIceberg() {
    SparkSession extended = SharedSpark.newSessionWithExtension(EXTENSION_CLASS);
    for (long seed = FIRST_SEED; score.statements() < STATEMENTS; seed++) {
      boolean extension = seed % 2 != 0;
      run(seed, extension ? extended.cloneSession() : SharedSpark.newSession(), extension);
      System.out.printf("%d statements after the program %d%n", score.statements(), seed);
    }
    System.out.println(score);
    assertThat(failures).as("programs that failed, each printed above").isEmpty();
    score.assertSubstantial();
  }

  private void run(long seed, SparkSession session, boolean extension) {
    String database = db + "_program";
    State state = new State(new Dice(seed), extension, session.sessionState().conf().ansiEnabled());
    try (ConnectorSide connector =
            new ConnectorSide(session, database, backend, tidb, checkpoints);
        IcebergSide iceberg = new IcebergSide(SharedSpark.newSession(), database)) {
      if (Math.floorMod(seed, 3) != 1) {
        connector.interpretPlans();
      }
      Program program = new Program(state, connector, iceberg, score);
      try {
        program.run(PROGRAM_LENGTH);
      } catch (Exception | AssertionError e) {
        String replay = "-Dprograms.seed=%d -Dprograms.statements=1".formatted(seed);
        System.out.printf(
            "This program failed; replay it with %s%n%s%n", replay, program.listing());
        e.printStackTrace(System.out);
        failures.add(replay + ": " + e);
      }
    }
  }
}
