package dev.tidbspark.codec.collation;

import static dev.tidbspark.codec.Recordings.hex;
import static dev.tidbspark.codec.Recordings.unhex;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.charset.CharacterSet;
import java.io.IOException;
import java.util.EnumSet;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CollationTest {
  @Test
  void sortKeysAreTheRecordedOnes() throws IOException {
    Set<Collation> seen = EnumSet.noneOf(Collation.class);
    for (String[] line : Recordings.lines("sort-keys.tsv")) {
      Collation collation = Collation.of(line[0], true);
      assertThat(hex(collation.sortKey(unhex(line[2]))))
          .as("%s under %s", line[1], line[0])
          .isEqualTo(line[3]);
      seen.add(collation);
    }
    assertThat(seen).containsExactly(Collation.values());
  }

  @ParameterizedTest
  @CsvSource({
    "utf8mb4_bin, true, a, 'a ', 0",
    "utf8mb4_bin, true, a, 'a\t', -1",
    "utf8mb4_bin, true, z, é, -1",
    "utf8mb4_general_ci, true, É, 'e ', 0",
    "utf8mb4_unicode_ci, true, ß, SS, 0",
    "utf8mb4_0900_ai_ci, true, A, 'a ', -1",
    "utf8mb4_general_ci, false, a, A, 1",
    "latin1_swedish_ci, false, a, 'a ', -1"
  })
  void comparisons(String name, boolean newCollations, String left, String right, int order) {
    int compared =
        Collation.of(name, newCollations).compare(left.getBytes(UTF_8), right.getBytes(UTF_8));
    assertThat(Integer.signum(compared)).isEqualTo(order);
  }

  @Test
  void theCharacterThatTiDBCannotWeighIsRefused() {
    byte[] text = Character.toString(0x2CEA1).getBytes(UTF_8);
    assertThatThrownBy(() -> Collation.UTF8MB4_0900_AI_CI.sortKey(text))
        .hasMessageContaining("U+2CEA1");
  }

  @ParameterizedTest
  @CsvSource({
    "utf8mb4, 61f09f9880, -1",
    "utf8mb4, 61c080, 1", // overlong
    "utf8mb4, eda080, 0", // a surrogate
    "utf8mb4, f4908080, 0", // past U+10FFFF
    "utf8mb4, 6161e4b8, 2", // cut short
    "utf8, e4b8adf09f9880, 3",
    "ascii, 7fc3a9, 1",
    "latin1, ff80, -1",
    "gbk, e4b8adc3a93f, -1",
    "gbk, 61c39f, 1", // ß
    "gbk, e282ac, 0" // the euro sign, which Java's GBK has
  })
  void characterSetsFindWhatTheyCannotHold(String name, String text, int offset) {
    assertThat(CharacterSet.of(name).firstInvalid(unhex(text))).isEqualTo(offset);
  }
}
