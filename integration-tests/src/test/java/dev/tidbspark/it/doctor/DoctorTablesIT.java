package dev.tidbspark.it.doctor;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Faults;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.it.harness.Backend;
import dev.tidbspark.it.harness.SharedSpark;
import dev.tidbspark.read.dag.Operator;
import dev.tidbspark.read.dag.ValueKind;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2ScanRelation;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Coprocessor;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;
import scala.collection.JavaConverters;

/** The checks that need a scratch database: pushdown and types. */
class DoctorTablesIT extends DoctorSuite {
  private static final long TIKV = 1;
  private static final long TIFLASH = 2;

  @Test
  void aHealthyClusterPassesAndIsSentEveryFunction() {
    startWithSqlPort(new ClusterOptions().stores(1).tiFlashStores(1));
    // None of these may mislead a check.
    options.putAll(Map.of("db_prefix", "x_", "type_mapping", "tispark", "stale_read", "1"));
    try (Requests.Recording sent = cluster.requests().record()) {
      Checkup checkup = Checkup.of(options);
      checkup.assertPassed();
      assertThat(checkup.checks("SKIP")).containsExactly("executors");
      assertThat(checkup.checks("OK"))
          .contains(
              "pushdown to TiKV", "pushdown to TiFlash", "types in Spark", "scratch database");
      for (long store : List.of(TIKV, TIFLASH)) {
        Set<Long> functions = new HashSet<>();
        sent.calls(Rpc.COPROCESSOR).stream()
            .filter(call -> call.node() == store)
            .forEach(call -> functions.addAll(functionsIn(call)));
        for (Operator operator : Operator.values()) {
          if (store == TIFLASH && operator == Operator.FITTING) {
            assertThat(functions).doesNotContain((long) operator.signature(ValueKind.DECIMAL));
            continue;
          }
          assertThat(operator.kinds())
              .as("the forms of %s on store %d", operator, store)
              .allMatch(kind -> functions.contains((long) operator.signature(kind)));
        }
      }
    }
    assertThat(hasScratchDatabase()).isFalse();
    assertThat(cluster.locks()).isEmpty();
  }

  @Test
  void aRealClusterPasses() {
    Backend backend = Backend.chosen();
    backend.assumeReal();
    Checkup checkup =
        Checkup.of(
            Map.of(
                "pd.addresses", backend.pdAddress(),
                "tidb.addr", backend.sqlAddress(),
                "tidb.user", backend.user(),
                "tidb.password", backend.password()));
    checkup.assertPassed();
    assertThat(checkup.checks("OK")).contains("types in TiDB", "ADMIN CHECK TABLE");
  }

  @Test
  void namesAFunctionThatIsWrongOrRefusedWithAWayOutThatWorks() {
    startWithSqlPort(new ClusterOptions().stores(1).tiFlashStores(1));
    sending(Operator.SUBSTRING, TIKV).coprocessorError("no such function");
    sending(Operator.LIKE, TIKV).rewriteReply(reply -> Coprocessor.Response.getDefaultInstance());
    sending(Operator.MINUTE, TIFLASH)
        .rewriteReply(reply -> Coprocessor.Response.getDefaultInstance());
    // Most queries have one of these, and they would only take time.
    options.put(
        "plan.unsupported_pushdown_exprs",
        "<,<=,>,>=,=,in,is_null,coalesce,cast,+,-,*,max,sum,count");

    assertThat(
            only("pushdown")
                .assertFailed(
                    "pushdown to TiKV of substring",
                    "pushdown to TiKV of like",
                    "pushdown to TiFlash of minute"))
        .contains(
            "no such function",
            "gave [], and in Spark [[1], [2]]",
            "plan.unsupported_pushdown_exprs=substring.",
            "plan.unsupported_pushdown_exprs=like.",
            "leave tiflash out",
            "the plan.* settings keep");
    assertThat(hasScratchDatabase()).isFalse();

    options.merge("plan.unsupported_pushdown_exprs", ",substring,like,minute", String::concat);
    only("pushdown").assertPassed();
  }

  @Test
  void whatWasNotPushedDownDoesNotPass() {
    startWithSqlPort(new ClusterOptions().stores(1));
    SparkSession spark = SharedSpark.newSession();
    Rule<LogicalPlan> filterInSpark =
        new Rule<>() {
          @Override
          public LogicalPlan apply(LogicalPlan plan) {
            return plan.exists(node -> node instanceof DataSourceV2ScanRelation)
                    && !(plan instanceof Filter)
                ? new Filter(Literal.TrueLiteral(), plan)
                : plan;
          }
        };
    spark
        .experimental()
        .extraOptimizations_$eq(JavaConverters.asScalaBuffer(List.of(filterInSpark)));

    Checkup checkup = Checkup.in(spark, options, "--only", "pushdown");
    assertThat(checkup.assertFailed("pushdown to TiKV")).contains("not pushed down");
    assertThat(checkup.checks("OK")).containsExactly("scratch database");
    cluster.awaitGcHoldsGone();
  }

  @Test
  void typesFailByEitherReaderOrByTheIndexes() {
    startWithSqlPort(new ClusterOptions().stores(1));
    always(Rpc.COPROCESSOR)
        .rewriteReply(
            reply -> {
              Coprocessor.Response page = (Coprocessor.Response) reply;
              String bytes = page.getData().toString(ISO_8859_1);
              return page.toBuilder()
                  .setData(ByteString.copyFrom(bytes.replace("a ", "b "), ISO_8859_1))
                  .build();
            });
    cluster.sql().reply(TIDBS_VIEW, "YEAR;JSON");
    cluster.sql().refuse("ADMIN CHECK TABLE", 8223, "data inconsistency in table");

    assertThat(only("types").assertFailed("types in Spark", "types in TiDB", "ADMIN CHECK TABLE"))
        .contains(
            "written in VARCHAR(9) COLLATE utf8mb4_bin,",
            "in YEAR, JSON",
            "data inconsistency",
            "set transport to sql")
        .doesNotContain("JDBC");
    assertThat(hasScratchDatabase()).isFalse();
  }

  @Test
  void theScratchDatabaseGoesAfterAFailureOrIsNamed() {
    startWithSqlPort(new ClusterOptions().stores(1));
    cluster.sql().refuse("CREATE TABLE", 1105, "no room");
    assertThat(only("types").assertFailed("types")).contains("no room");
    assertThat(hasScratchDatabase()).isFalse();

    cluster
        .faults()
        .on(Rpc.PREWRITE)
        .before(() -> cluster.sql().refuse("DROP DATABASE", 1105, "not now"));
    cluster.sql().runAsUsual("CREATE TABLE");
    assertThat(only("transactions").assertFailed("scratch database"))
        .contains("run DROP DATABASE IF EXISTS tidb_spark_doctor_");

    cluster.sql().runAsUsual("DROP DATABASE");
    assertThat(only("transactions").assertPassed())
        .containsPattern("WARN .* has left tidb_spark_doctor_");
    assertThat(hasScratchDatabase()).as("another doctor's is not removed").isTrue();
  }

  private Faults.Selection sending(Operator operator, long store) {
    long signature = operator.signature(operator.kinds().get(0));
    return always(Rpc.COPROCESSOR)
        .when(call -> call.node() == store && functionsIn(call).contains(signature));
  }

  /** The signatures in the filters and aggregations of a DAGRequest, found by field number. */
  private static Set<Long> functionsIn(Call call) {
    Set<Long> signatures = new HashSet<>();
    for (ByteString executor : nested(call.request(Coprocessor.Request.class).getData(), 2)) {
      Stream.concat(nested(executor, 4).stream(), nested(executor, 5).stream())
          .flatMap(step -> Stream.concat(nested(step, 1).stream(), nested(step, 2).stream()))
          .forEach(expression -> collect(expression, signatures));
    }
    return signatures;
  }

  private static void collect(ByteString expression, Set<Long> signatures) {
    signatures.addAll(fields(expression).getField(4).getVarintList());
    nested(expression, 3).forEach(child -> collect(child, signatures));
  }

  private static List<ByteString> nested(ByteString message, int field) {
    return fields(message).getField(field).getLengthDelimitedList();
  }

  private static UnknownFieldSet fields(ByteString message) {
    try {
      return UnknownFieldSet.parseFrom(message);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
