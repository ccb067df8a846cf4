package dev.tidbspark.codec.insert;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.SchemaState;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WriteRefusalsTest {
  private static final DatabaseInfo DATABASE = Recordings.table("generated_columns.t").database();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          generated_columns.t      | /state                       | 2          | DDL job is in progress on it;
          generated_columns.t      | /cols/6/state                | 1          | in progress on its column `z`
          generated_columns.t      | /cols/6/type/Flag            | 1048576    | in progress on its column `z`
          generated_columns.t      | /cols/6/change_state_info    | {}         | in progress on its column `z`
          generated_columns.t      | /index_info/0/state          | 3          | in progress on its index `doubled`
          generated_columns.t      | /exchange_partition_info     | {}         | in progress on its partitions
          partition_range.plain    | /partition/ddl_state         | 1          | in progress on its partitions
          partition_range.plain    | /partition/new_partition_ids | [7]        | in progress on its partitions
          meta_constraints.checked | /constraint_info/0/state     | 2          | in progress on its check `positive`
          generated_columns.t      | /cache_table_status          | 2          | cached table
          generated_columns.t      | /temp_table_type             | 1          | temporary table
          generated_columns.t      | /Lock                        | {"Tp": 3}  | locked for reading
          generated_columns.t      | /mode                        | 1          | the mode of an import or restore
          generated_columns.t      | /is_active_active            | true       | active-active replication
          generated_columns.t      | /softdelete_info             | {}         | soft deletion
          generated_columns.t      | /view                        | {}         | it is a view
          generated_columns.t      | /sequence                    | {}         | it is a sequence
          meta_constraints.child   | /comment                     | ""         | foreign key `to_parent` to `parent`
          generated_columns.t      | /cols/6/type/Tp              | 200        | `z` has type 200
          generated_columns.t      | /cols/2/type/Charset         | "gb18030"  | the character set gb18030
          generated_columns.t      | /cols/2/type/Collate         | "new_ci"   | the collation new_ci
          generated_columns.t      | /index_info/0/condition      | "a > 1"    | its index `doubled` has condition
          partition_range.plain    | /partition/type              | 9          | kind of partitioning
          partition_range.plain    | /partition/expr              | "exp(`a`)" | the partition expression is exp(`a`)
          meta_constraints.checked | /constraint_info/0/expr_string | "`a` regexp 1" | the syntax at REGEXP
          """)
  void namesWhatStandsInTheWay(String table, String pointer, String json, String reason) {
    assertThat(WriteRefusals.reason(DATABASE, Tables.edited(table, pointer, json), true))
        .contains(reason);
  }

  @Test
  void aDatabaseThatIsBeingDroppedIsRefused() {
    DatabaseInfo going = new DatabaseInfo(1, "d", "utf8mb4", "utf8mb4_bin", SchemaState.WRITE_ONLY);
    assertThat(WriteRefusals.reason(going, Recordings.table("generated_columns.t").info(), true))
        .contains("in progress on its database");
  }

  @Test
  void everyOtherRecordedTableIsAccepted() {
    assertThat(Recordings.tables())
        .filteredOn(table -> WriteRefusals.reason(table.database(), table.info(), true) != null)
        .extracting(Recordings.Table::caseName)
        .containsOnly("meta_constraints", "meta_objects");
  }

  @ParameterizedTest
  @ValueSource(strings = {"(", "-", "not ", "~", "1 + ", "abs("})
  void anExpressionOfAnyDepthIsRefusedWithoutOverflowingTheStack(String prefix) {
    assertThat(withExpression(prefix.repeat(100_000) + "`a`")).contains("so large");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          trim(binary `s` from `s`)            ; a binary string as a part of text
          replace(`s`, binary `s`, `s`)        ; a binary string as a part of text
          concat(`s`, unhex(`s`))              ; a binary string as a part of text
          concat(`a` / 3)                      ; this decimal as
          if(`a`, `a` / 3, 100)                ; IF of a quotient
          `s` = 1                              ; to compare with bigint
          `s` like `s`                         ; a pattern that is NULL or not a constant
          """)
  void usesWhoseResultInTiDBIsNotKnownAreRefused(String sql, String reason) {
    assertThat(withExpression(sql)).contains(reason);
  }

  @Test
  void garbledExpressionsAreRefusedOrAcceptedButNeverCrash() {
    String[] pieces =
        ("`a` `s` `nope` 1 2.5 1e999 'x' ' ( ) , + - / div and not in between case when then end"
                + " cast( as char decimal(99,99) array if( trim( from interval day date_add( null is")
            .split(" ", -1);
    Random random = new Random(1);
    int accepted = 0;
    for (int i = 0; i < 3000; i++) {
      String sql =
          random
              .ints(1 + random.nextInt(5), 0, pieces.length)
              .mapToObj(at -> pieces[at])
              .collect(Collectors.joining(" "));
      String reason = withExpression(sql);
      if (reason == null) {
        accepted++;
      } else {
        assertThat(reason).contains("`next_a` is " + sql);
      }
    }
    assertThat(accepted).isBetween(50, 1000);
  }

  private static String withExpression(String sql) {
    return WriteRefusals.reason(
        DATABASE,
        Tables.edited("generated_columns.t", "/cols/5/generated_expr_string", Tables.quoted(sql)),
        true);
  }
}
