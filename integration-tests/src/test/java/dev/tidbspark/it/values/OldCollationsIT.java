package dev.tidbspark.it.values;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.errors.DuplicateKeyException;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A cluster made with new collations off compares all text by its bytes. */
class OldCollationsIT extends RecordingsSuite {
  @Override
  protected EmbeddedCluster startCluster() {
    return EmbeddedCluster.start(new ClusterOptions().oldCollations());
  }

  @Override
  String folder() {
    return "old-collations";
  }

  @Override
  Map<String, String> notReproducible() {
    return Map.of();
  }

  @Override
  Map<String, String> refused() {
    return Map.of();
  }

  @Test
  void keysThatDifferInCaseOrTrailingSpacesAreDifferentKeys() {
    tidb("CREATE TABLE t (k VARCHAR(4) COLLATE utf8mb4_general_ci PRIMARY KEY CLUSTERED)");
    sql("INSERT INTO t VALUES ('a'), ('A'), ('a ')");
    assertThat(rows("SELECT k FROM t WHERE k = 'a '")).containsExactly("a ");
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES ('A')")
        .contains("'A' for key 'PRIMARY'");
    assertTable("t", "a", "A", "a ");
  }
}
