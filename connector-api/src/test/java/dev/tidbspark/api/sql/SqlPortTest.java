package dev.tidbspark.api.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.api.settings.Settings;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlPortTest {
  /** Like a user's class path, this module's lacks the driver. */
  @Test
  void saysWhichJarIsMissing() {
    Settings settings = Settings.of(Map.of("tidb.addr", "127.0.0.1"));
    assertThatThrownBy(() -> SqlPort.open(settings)).hasMessageContaining("mysql-connector-j");
  }

  @ParameterizedTest
  @CsvSource({
    "db0, db0:4001",
    "db0:4002, db0:4002",
    "http://db0, db0:4001",
    "[::1], [::1]:4001",
    "[::1]:4002, [::1]:4002"
  })
  void aPortInTheAddressWins(String given, String expected) {
    Settings settings = Settings.of(Map.of("tidb.addr", given, "tidb.port", "4001"));
    assertThat(Connections.addresses(settings)).containsExactly(expected);
  }
}
