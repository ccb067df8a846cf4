package dev.tidbspark.micro;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.tpch.Tpch;
import java.math.BigDecimal;
import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.spark.sql.Row;

/** The input of the microbenchmarks: ORDERS with a primary key and two indexes. */
final class Orders {
  static final int ROWS = 1024;
  static final TableInfo TABLE = define();

  private Orders() {}

  static Datum[][] rows() {
    Iterator<Row> generated = Tpch.ORDERS.generate(1, 1, 1);
    Datum[][] rows = new Datum[ROWS][];
    for (int i = 0; i < ROWS; i++) {
      Row row = generated.next();
      rows[i] =
          IntStream.range(0, row.size())
              .mapToObj(c -> datum(row.get(c), TABLE.columns().get(c)))
              .toArray(Datum[]::new);
    }
    return rows;
  }

  private static Datum datum(Object value, ColumnInfo column) {
    if (value instanceof BigDecimal decimal) {
      return new Datum.Decimal(decimal);
    } else if (value instanceof Number number) {
      return column.type().kind() == ColumnType.DATE
          ? new Datum.Time(Times.ofEpochDay(number.longValue()))
          : new Datum.Int(number.longValue());
    }
    return Datum.Bytes.of((String) value);
  }

  private static TableInfo define() {
    try (EmbeddedCluster embedded = EmbeddedCluster.start()) {
      embedded.sql().execute("CREATE DATABASE tpch");
      embedded
          .sql()
          .execute(
              Tpch.ORDERS.createTable(
                  "tpch.orders", Tpch.ORDERS.primaryKey(), "KEY (o_custkey)", "KEY (o_orderdate)"));
      Cluster cluster = Cluster.of(Settings.of(Map.of("pd.addresses", embedded.pdAddress())));
      try {
        long now = embedded.timestamp();
        return Objects.requireNonNull(cluster.schemas().find("tpch", "orders", now)).table();
      } finally {
        cluster.disconnect();
      }
    }
  }
}
