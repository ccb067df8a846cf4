package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.sql.streaming.Trigger;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each transport has its own record of a stream's last batch. */
class StreamTransportsIT extends SqlWriteSuite {
  @TempDir Path folder;

  private void drain(String transport) throws Exception {
    String catalog = "spark.sql.catalog.by_" + transport;
    spark.conf().set(catalog, CATALOG_CLASS);
    spark.conf().set(catalog + ".pd.addresses", backend.pdAddress());
    set("transport", transport);
    spark
        .readStream()
        .schema("k INT")
        .csv(folder.resolve("in").toString())
        .writeStream()
        .trigger(Trigger.AvailableNow())
        .option("checkpointLocation", folder.resolve("checkpoint").toString())
        .toTable("by_" + transport + "." + db + ".t")
        .awaitTermination();
  }

  private void arrive(int row) throws IOException {
    Files.writeString(
        Files.createDirectories(folder.resolve("in")).resolve(row + ".csv"), row + "\n");
  }

  @ParameterizedTest
  @CsvSource({"tikv, sql", "sql, tikv"})
  void aBatchIsReplayedOnlyWhereItWasTried(String first, String second) throws Exception {
    tidb("CREATE TABLE t (k INT)");
    arrive(1);
    drain(first);
    // As if the driver had died between the table's commit and the checkpoint's.
    Files.delete(folder.resolve("checkpoint/commits/0"));
    Files.delete(folder.resolve("checkpoint/commits/.0.crc"));

    assertFails(BadSettingException.class, () -> drain(second))
        .contains("last tried with transport=" + first, NOTHING_WRITTEN);
    drain(first);
    arrive(2);
    drain(second);

    assertThat(stored("t")).containsExactly("1", "2");
  }
}
