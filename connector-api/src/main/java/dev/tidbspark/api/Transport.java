package dev.tidbspark.api;

import dev.tidbspark.codec.model.DatabaseInfo;
import java.util.List;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.RowLevelOperationBuilder;
import org.apache.spark.sql.connector.write.RowLevelOperationInfo;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;

/** One way to a cluster's tables. Names ignore letter case, and {@code ts} is a snapshot. */
public interface Transport {
  /** What a write does to its table. TRUNCATE is an overwrite. */
  enum Statement {
    APPEND,
    OVERWRITE,
    UPDATE,
    DELETE,
    MERGE
  }

  /** Where snapshots are taken and held. */
  Endpoint endpoint();

  List<String> databaseNames(long ts);

  @Nullable DatabaseInfo database(String name, long ts);

  /** The names of a database's tables and views. */
  List<String> tableNames(DatabaseInfo database, long ts);

  /** The table, view or sequence of that name. */
  Schemas.@Nullable Found find(String database, String table, long ts);

  /** The tables, as {@code database.table}, whose enforced foreign keys refer to this one. */
  List<String> foreignKeyChildren(LoadedTable table, long ts);

  /** The options must be the very ones that Spark passed to the table. */
  ScanBuilder scan(LoadedTable table, CaseInsensitiveStringMap options);

  /** Appends, overwrites and streams. */
  WriteBuilder write(LoadedTable table, LogicalWriteInfo info, MatchingRows rows);

  /** DELETE, UPDATE and MERGE. */
  RowLevelOperationBuilder rowLevel(LoadedTable table, RowLevelOperationInfo info);

  void truncate(LoadedTable table);
}
