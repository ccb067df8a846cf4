package dev.tidbspark.api.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.ErrorCode;
import java.sql.SQLException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlErrorsTest {
  @ParameterizedTest
  @CsvSource({
    "8027, schema is out of date, UNREACHABLE",
    "9012, TiFlash timed out, UNREACHABLE",
    "9013, TiFlash is busy, UNREACHABLE",
    "3024, over max_execution_time, LIMIT_EXCEEDED",
    "8253, stopped as a runaway query, LIMIT_EXCEEDED",
    "8254, refused as a runaway query, LIMIT_EXCEEDED",
    "1064, bad syntax, UNSUPPORTED"
  })
  void anOutageOrALimitIsNotCalledUnsupported(int number, String words, ErrorCode expected) {
    assertThat(SqlErrors.of("Cannot read", new SQLException(words, "HY000", number)).code())
        .isEqualTo(expected);
  }
}
