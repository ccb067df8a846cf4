package dev.tidbspark.doctor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.tidbspark.doctor.Command.Group;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommandTest {
  private static Command parse(String line) {
    return Command.parse(line.isEmpty() ? List.of() : List.of(line.split(" ")));
  }

  @Test
  void takesItsOptions() {
    assertThat(parse("doctor"))
        .isEqualTo(new Command(null, Set.of(Group.values()), Duration.ofSeconds(100), null));
    assertThat(parse("doctor --only Types,impact --catalog c --timeout 9"))
        .isEqualTo(
            new Command("c", Set.of(Group.TYPES, Group.IMPACT), Duration.ofSeconds(9), null));
    assertThat(parse("doctor --clear-locks `a.``b`.c-d").clearLocks())
        .isEqualTo(new Command.Table("a.`b", "c-d"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ''                                  | No command
          nurse                               | Unknown command 'nurse'
          doctor --conf a=b                   | go before the jar
          doctor tidb.password=secret         | Unknown argument 'tidb.password=...'
          doctor --clear-locks                | needs a value
          doctor --catalog --only types       | needs a value
          doctor --clear-locks t              | database.table
          doctor --clear-locks c.d.t          | database.table
          doctor --clear-locks d.t --only x   | takes neither
          doctor --only types --only impact   | given twice
          doctor --only types,                | Unknown group
          doctor --timeout 0                  | number of seconds
          doctor --timeout 99999999999        | number of seconds
          """)
  void refuses(String line, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> parse(line))
        .withMessageContaining(message);
  }
}
