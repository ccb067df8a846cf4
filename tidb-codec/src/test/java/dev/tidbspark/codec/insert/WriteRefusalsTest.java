package dev.tidbspark.codec.insert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.TableInfo;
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
          generated_columns.t      | /cols/6/changing_type        | {"Tp": 3}  | in progress on its column `z`
          partition_range.plain    | /partition/ddl_action        | 64         | in progress on its partitions
          partition_range.plain    | /partition/new_table_id      | 7          | in progress on its partitions
          partition_range.plain    | /partition/NewPartitionIDs   | [7]        | in progress on its partitions
          partition_range.plain    | /partition/adding_definitions | [{}]      | in progress on its partitions
          partition_range.plain    | /partition/dropping_definitions | [{}]    | in progress on its partitions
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
          meta_constraints.child   | /fk_info/0/state             | 2          | in progress on its foreign key `to_parent`
          generated_columns.t      | /cols/6/type/Tp              | 200        | `z` has type 200
          generated_columns.t      | /cols/2/type/Charset         | "gb18030"  | the character set gb18030
          generated_columns.t      | /cols/2/type/Collate         | "new_ci"   | the collation new_ci
          generated_columns.t      | /index_info/0/condition      | "a > 1"    | its index `doubled` has condition
          generated_columns.t      | /materialized_view_base      | {"id": 9}  | it has materialized_view_base
          generated_columns.t      | /is_columnar                 | true       | it has is_columnar
          generated_columns.t      | /version                     | 6          | it has version 6
          generated_columns.t      | /common_handle_version       | 2          | it has common_handle_version 2
          generated_columns.t      | /cols/6/encrypted            | true       | its column `z` has encrypted
          generated_columns.t      | /cols/6/version              | 3          | its column `z` has version 3
          generated_columns.t      | /cols/6/type/Srid            | 4326       | its column `z` has Srid
          generated_columns.t      | /cols/6/type/Flag            | 33554432   | its column `z` has Flag 33554432
          generated_columns.t      | /index_info/0/index_type     | 6          | its index `doubled` has index_type 6
          generated_columns.t      | /index_info/0/global_index_version | 1    | its index `doubled` has global_index_version
          generated_columns.t      | /index_info/0/idx_cols/0/desc | true      | its index `doubled` has desc
          partition_range.plain    | /partition/sub               | {}         | its partitioning has sub
          partition_range.plain    | /partition/definitions/0/frozen | 1       | has frozen
          meta_constraints.checked | /constraint_info/0/deferred  | true       | its check `positive` has deferred
          partition_range.plain    | /partition/type              | 9          | kind of partitioning
          partition_range.plain    | /partition/expr              | "exp(`a`)" | the partition expression is exp(`a`)
          meta_constraints.checked | /constraint_info/0/expr_string | "`a` regexp 1" | the syntax at REGEXP
          """)
  void namesWhatStandsInTheWay(String table, String pointer, String json, String reason) {
    assertThat(reason(DATABASE, Tables.edited(table, pointer, json))).contains(reason);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          generated_columns.t   | /ttl_info                         | {"enable": true}
          generated_columns.t   | /policy_ref_info                  | {"id": 1}
          generated_columns.t   | /stats_options                    | {"buckets": 9}
          generated_columns.t   | /tiflash_replica                  | {"Count": 1}
          generated_columns.t   | /affinity                         | {"level": "table"}
          generated_columns.t   | /table_split_policy               | {"regions": 4}
          generated_columns.t   | /storage_class_tier               | "IA"
          generated_columns.t   | /auto_inc_id_extra                | 7
          generated_columns.t   | /mode                             | 0
          generated_columns.t   | /not_in_use                       | []
          generated_columns.t   | /index_info/0/region_split_policy | {"regions": 4}
          partition_range.plain | /partition/ddl_update_indexes     | [{"global": true}]
          partition_range.plain | /partition/ddl_state              | 3
          partition_range.plain | /partition/ddl_action             | 42
          """)
  void acceptsWhatIsHarmlessOrLeftOverFromARollback(String table, String pointer, String json) {
    assertThat(reason(DATABASE, Tables.edited(table, pointer, json))).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"state": 2}                    | in progress on its database
          {"state": 5, "read_only": true} | its database has read_only
          """)
  void theDatabaseCanStandInTheWay(String json, String reason) {
    DatabaseInfo database = DatabaseInfo.parse(json.getBytes(UTF_8));
    assertThat(reason(database, Recordings.table("generated_columns.t").info())).contains(reason);
  }

  @Test
  void everyOtherRecordedTableIsAccepted() {
    assertThat(Recordings.tables())
        .filteredOn(table -> reason(table.database(), table.info()) != null)
        .extracting(Recordings.Table::caseName)
        .containsOnly("meta_objects");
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
    return reason(
        DATABASE,
        Tables.edited("generated_columns.t", "/cols/5/generated_expr_string", Tables.quoted(sql)));
  }

  private static String reason(DatabaseInfo database, TableInfo table) {
    WriteRefusals.Refusal refusal = WriteRefusals.of(database, table, true);
    return refusal == null ? null : refusal.reason();
  }
}
