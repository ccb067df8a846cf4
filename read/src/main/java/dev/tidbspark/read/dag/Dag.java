package dev.tidbspark.read.dag;

import dev.tidbspark.codec.convert.Conversions;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Builds a coprocessor request: a scan, then the steps that its rows pass through.
 *
 * <p>TiKV trusts its callers, and a failed assertion ends its process. The request would then be
 * sent to the next leader, and end that too. Every request is built here, so this class and {@link
 * ExprEncoder} refuse whatever TiKV asserts against, whether or not the planner can ask for it.
 */
public final class Dag {
  /** The pseudo-column that gives the partition of a row found in a global index. */
  public static final ColumnInfo PARTITION_ID =
      ColumnInfo.of(-3, "_tidb_tid", -1, FieldType.of(ColumnType.BIGINT, 0, 20, 0));

  private final TableInfo table;
  private final Dialect dialect;
  private final Step source;
  private final Message scan = new Message();
  private final List<ColumnInfo> columns = new ArrayList<>();
  private final List<Boolean> truncated = new ArrayList<>();
  private final Message request = new Message();
  private final ExprEncoder encoder;

  private Dag(TableInfo table, Dialect dialect, Step source) {
    this.table = table;
    this.dialect = dialect;
    this.source = source;
    encoder = new ExprEncoder(dialect, this::position, this::readsAsBinary);
  }

  /** Scans rows. A scan needs a column, so with none given it reads the handle's first. */
  public static Dag tableScan(TableInfo table, Collection<ColumnInfo> columns, Dialect dialect) {
    Dag dag = new Dag(table, dialect, Step.TABLE_SCAN);
    for (ColumnInfo column : columns.isEmpty() ? handleColumns(table).subList(0, 1) : columns) {
      dag.scan.message(2, dag.addColumn(column, false, dag.isIntHandle(column)));
    }
    if (table.isCommonHandle()) {
      for (IndexInfo.Part part : table.handleParts()) {
        dag.scan.number(4, table.column(part).id());
        if (part.hasPrefix()) {
          dag.scan.number(7, table.column(part).id());
        }
      }
    }
    return dag;
  }

  /**
   * Scans index entries. The store decodes them by position, so all their columns are named.
   *
   * @param uniquePoints whether every range fixes a whole unique key, and so can be a get
   */
  public static Dag indexScan(
      TableInfo table, IndexInfo index, boolean uniquePoints, Dialect dialect) {
    Dag dag = new Dag(table, dialect, Step.INDEX_SCAN);
    dag.scan.number(2, index.id()).flag(5, uniquePoints);
    for (IndexInfo.Part part : index.parts()) {
      dag.scan.message(3, dag.addColumn(table.column(part), part.hasPrefix(), false));
    }
    if (table.isCommonHandle()) {
      for (IndexInfo.Part part : table.handleParts()) {
        dag.scan.message(3, dag.addColumn(table.column(part), part.hasPrefix(), false));
        dag.scan.number(6, table.column(part).id());
      }
    } else {
      dag.scan.message(3, dag.addColumn(handleColumns(table).get(0), false, true));
    }
    if (index.global()) {
      dag.scan.message(3, dag.addColumn(PARTITION_ID, false, false));
    }
    return dag;
  }

  /** The columns from which a row's key is made. */
  public static List<ColumnInfo> handleColumns(TableInfo table) {
    return table.hasRowId()
        ? List.of(ColumnInfo.ROW_ID)
        : table.handleParts().stream().map(table::column).toList();
  }

  /** Whether the expression is a cast to binary of a column that a table scan reads as binary. */
  public static boolean tableScanSparesCast(TableInfo table, Expr expr) {
    ColumnInfo column = Exprs.columnCastToBinary(expr);
    return column != null && isTextOutsideHandle(table, column);
  }

  /** Scans from the last key to the first. Such a request must not be paged. */
  public Dag descending() {
    scan.flag(source == Step.TABLE_SCAN ? 3 : 4, true);
    return this;
  }

  public Dag where(List<Expr> conditions) {
    Message selection = new Message();
    conditions.forEach(condition -> selection.message(1, encoder.encode(condition)));
    return conditions.isEmpty() ? this : add(Step.SELECTION, selection);
  }

  public Dag limit(long rows) {
    return add(Step.LIMIT, new Message().number(1, positive(rows)));
  }

  /** Keeps the first rows in this order. Such a request must not be paged. */
  public Dag top(List<SortKey> order, long rows) {
    if (order.isEmpty()) {
      throw new IllegalArgumentException("A top-N needs a key to sort by");
    }
    Message top = new Message().number(2, positive(rows));
    for (SortKey key : order) {
      top.message(
          1, new Message().message(1, encoder.encode(key.value())).flag(2, key.descending()));
    }
    return add(Step.TOP_N, top);
  }

  /** Ends with rows of the aggregates followed by the groups. An empty input gives no row. */
  public DagRequest aggregate(List<Aggregate> aggregates, List<Expr> groups) {
    if (aggregates.isEmpty()) {
      throw new IllegalArgumentException("An aggregation needs a function");
    }
    Message aggregation = new Message();
    List<FieldType> types = new ArrayList<>();
    for (Aggregate aggregate : aggregates) {
      aggregation.message(2, encoder.encode(aggregate));
      types.add(aggregate.type());
    }
    for (Expr group : groups) {
      aggregation.message(1, encoder.encode(group));
      types.add(group.type());
    }
    add(Step.AGGREGATION, aggregation);
    return finish(IntStream.range(0, types.size()).boxed().toList(), types, true);
  }

  /** Ends with rows of these columns. Rows need a column to be counted, so there is always one. */
  public DagRequest select(List<ColumnInfo> wanted) {
    List<ColumnInfo> output = wanted.isEmpty() ? columns.subList(0, 1) : wanted;
    return finish(
        output.stream().map(this::position).toList(),
        output.stream().map(Dialect::declared).toList(),
        !dialect.tiFlash() || output.stream().noneMatch(Dialect::isDisguised));
  }

  private DagRequest finish(List<Integer> offsets, List<FieldType> types, boolean chunks) {
    offsets.forEach(offset -> request.number(5, offset));
    // The one flag says that this is a SELECT. Without the others, an overflow is an error.
    request.number(4, 32).flag(8, chunks).text(11, "UTC").flag(12, true);
    return new DagRequest(
        source, scan.encode().toByteArray(), request.encode().toByteArray(), List.copyOf(types));
  }

  private Dag add(Step step, Message body) {
    request.message(DagRequest.EXECUTOR_FIELD, step.executor(body.encode()));
    return this;
  }

  /** A limit of zero asks the scan below it for no rows, which TiKV asserts never happens. */
  private static long positive(long rows) {
    if (rows < 1) {
      throw new IllegalArgumentException("A request cannot be limited to " + rows + " rows");
    }
    return rows;
  }

  /**
   * A row holds text as it is, and everything sent compares bytes. So TiKV is told that the text is
   * binary, and then groups and sorts by the column itself, where a cast would copy every value.
   * Only a key needs the true collation, to be decoded.
   */
  private boolean readsAsBinary(ColumnInfo column) {
    return source == Step.TABLE_SCAN && !dialect.tiFlash() && isTextOutsideHandle(table, column);
  }

  private static boolean isTextOutsideHandle(TableInfo table, ColumnInfo column) {
    return Dialect.declared(column).isText()
        && handleColumns(table).stream().noneMatch(part -> part.id() == column.id());
  }

  private boolean isIntHandle(ColumnInfo column) {
    return !table.isCommonHandle() && handleColumns(table).get(0).id() == column.id();
  }

  private Message addColumn(ColumnInfo column, boolean prefixOnly, boolean intHandle) {
    columns.add(column);
    truncated.add(prefixOnly);
    FieldType type = dialect.tiFlash() ? column.type() : Dialect.declared(column);
    Message message =
        new Message()
            .number(1, column.id())
            .number(2, type.code())
            .number(3, dialect.collationId(readsAsBinary(column) ? ValueKind.STRING.type() : type))
            .number(4, Dialect.length(type))
            .number(5, type.decimal())
            .number(6, type.flags())
            .flag(21, intHandle);
    type.elements().forEach(element -> message.text(7, element));
    if (source == Step.TABLE_SCAN && column.originDefault() != null) {
      message.bytes(
          8,
          KeyDatums.encodeCompact(
              Conversions.originDefault(column, dialect.today()), column.type()));
    }
    return message;
  }

  /** An index may hold a column twice, and cut short. A whole copy wins, then the handle's. */
  private int position(ColumnInfo column) {
    int found = -1;
    for (int i = 0; i < columns.size(); i++) {
      if (columns.get(i).id() == column.id()) {
        found = i;
        if (!truncated.get(i)) {
          break;
        }
      }
    }
    if (found < 0) {
      throw new IllegalStateException("The scan does not read " + column.name());
    }
    return found;
  }
}
