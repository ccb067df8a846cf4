package dev.tidbspark.sql.read;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.limits.TaskWorkload;
import dev.tidbspark.api.sql.Reconnects;
import dev.tidbspark.api.sql.SqlErrors;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.read.task.Layout;
import dev.tidbspark.read.task.PartialLayout;
import dev.tidbspark.read.task.ScanMetrics;
import dev.tidbspark.read.task.Usage;
import dev.tidbspark.read.vector.ChunkVector;
import dev.tidbspark.read.vector.ReadRules;
import dev.tidbspark.sql.schema.ShownTable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.connector.metric.CustomTaskMetric;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.jspecify.annotations.Nullable;

/**
 * Streams one task's pieces as batches. After a cut connection it asks again, at the same snapshot,
 * for the rows that it has not had. Where their order could differ the task fails, and Spark runs
 * it afresh.
 */
final class SqlReader implements PartitionReader<ColumnarBatch> {
  private static final int ROWS_PER_BATCH = 4096;
  private static final int BYTES_PER_BATCH = 4 << 20;

  private final ReadSession session;
  private final Select select;
  private final SqlTasks.Task task;
  private final TaskWorkload workload;
  private final TextColumn[] columns;
  private final Layout.@Nullable Shaper shaper;
  private final ChunkVector[] vectors;
  private final ColumnarBatch batch;
  private final Reconnects reconnects = new Reconnects();
  private final TaskContext context = TaskContext.get();
  private Iterator<ChunkColumn[]> shaped = Collections.emptyIterator();
  private volatile @Nullable SqlPort port;
  private volatile boolean closed;
  private @Nullable ResultSet result;
  private int piece;
  private long rowsOfPiece;
  private long statements;
  private long bytes;
  private long retries;

  SqlReader(SqlTasks.Readers scan, SqlTasks.Task task) {
    FaultPoints.hit("read.task.beforeScan");
    this.task = task;
    session = scan.session();
    select = task.select();
    LoadedTable table = session.table();
    String name = ShownTable.isQuery(table.table()) ? "the query" : table.qualifiedName();
    workload = new TaskWorkload(scan.driver(), table.settings());
    columns =
        select.sent().stream()
            .map(
                sent ->
                    new TextColumn(
                        sent, name, table.settings().sessionZone(), session.inSessionZone()))
            .toArray(TextColumn[]::new);
    shaper = scan.layout() instanceof PartialLayout partials ? partials.shaper(table) : null;
    ReadRules rules = ReadRules.of(name, table.settings());
    vectors =
        scan.layout().outputs().stream()
            .map(c -> ChunkVector.of(c, rules))
            .toArray(ChunkVector[]::new);
    batch = new ColumnarBatch(vectors);
    watchForCancellation();
  }

  /** A thread that waits for TiDB's answer notices no interrupt, only a closed socket. */
  private void watchForCancellation() {
    CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS, Runnable::run)
        .execute(
            () -> {
              SqlPort open = port;
              if (open != null && context.isInterrupted()) {
                open.abort();
              }
              if (!closed) {
                watchForCancellation();
              }
            });
  }

  @Override
  public boolean next() {
    while (!shaped.hasNext()) {
      if (piece == task.pieces().size()) {
        return false;
      }
      if (fetch() > 0) {
        ChunkColumn[] chunk =
            Arrays.stream(columns).map(TextColumn::take).toArray(ChunkColumn[]::new);
        shaped = shaper == null ? Collections.singleton(chunk).iterator() : shaper.shape(0, chunk);
        FaultPoints.hit("read.task.afterPage");
      }
    }
    ChunkColumn[] chunk = shaped.next();
    for (int i = 0; i < vectors.length; i++) {
      vectors[i].clear();
      vectors[i].append(chunk[i]);
    }
    batch.setNumRows(chunk[0].rowCount());
    return true;
  }

  /** Adds a batch of the current piece's rows to the columns, and gives their number. */
  private int fetch() {
    long before = rowsOfPiece;
    long bytesBefore = bytes;
    boolean ended;
    while (true) {
      context.killTaskIfInterrupted();
      try {
        ended = readUpTo(before + ROWS_PER_BATCH, bytesBefore + BYTES_PER_BATCH);
        break;
      } catch (UnreachableException e) {
        disconnect();
        context.killTaskIfInterrupted();
        if (!isResumable()) {
          if (before > 0) {
            throw e;
          }
          // Spark has seen nothing of this piece yet.
          Arrays.stream(columns).forEach(TextColumn::take);
          rowsOfPiece = 0;
        }
        reconnects.after(e);
        retries++;
      }
    }
    reconnects.progressed();
    int rows = (int) (rowsOfPiece - before);
    workload.afterRead(bytes - bytesBefore);
    if (ended) {
      result = null;
      rowsOfPiece = 0;
      if (++piece == task.pieces().size()) {
        workload.settle();
      }
    }
    return rows;
  }

  /** Whether the piece has ended. The driver has a whole row in hand before it shows any of it. */
  private boolean readUpTo(long rowLimit, long byteLimit) {
    ResultSet rows = result != null ? result : ask();
    try {
      while (rowsOfPiece < rowLimit && bytes < byteLimit) {
        if (!rows.next()) {
          return true;
        }
        for (int i = 0; i < columns.length; i++) {
          byte[] text = rows.getBytes(i + 1);
          bytes += text == null ? 1 : text.length + 1;
          columns[i].add(text);
        }
        rowsOfPiece++;
      }
      return false;
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + session.purpose(), e);
    }
  }

  private ResultSet ask() {
    SqlPort open = port != null ? port : session.open(task.number() + (int) retries);
    port = open;
    String sql =
        select.sql(task.pieces().get(piece))
            + (isResumable() ? task.order() : "")
            + (rowsOfPiece == 0 ? "" : " LIMIT " + rowsOfPiece + ", " + Long.MAX_VALUE);
    statements++;
    ResultSet rows = open.stream(session.purpose(), sql);
    result = rows;
    return rows;
  }

  /** Two partitions can hold the same row id. */
  private boolean isResumable() {
    return !task.order().isEmpty() && task.pieces().get(piece).partitions().size() <= 1;
  }

  private void disconnect() {
    SqlPort open = port;
    if (open != null && result != null) {
      open.abort();
    } else if (open != null) {
      open.close();
    }
    port = null;
    result = null;
  }

  @Override
  public ColumnarBatch get() {
    return batch;
  }

  @Override
  public CustomTaskMetric[] currentMetricsValues() {
    return ScanMetrics.values(new Usage(0, statements, bytes, retries, 0, 0));
  }

  @Override
  public void close() {
    closed = true;
    disconnect();
  }
}
