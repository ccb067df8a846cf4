package dev.tidbspark.codec.model;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import java.nio.charset.StandardCharsets;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** The keys under which TiDB keeps its schema and id counters. Ranges are start to end, open. */
public final class MetaKeys {
  private static final String DATABASES = "DBs";

  private MetaKeys() {}

  /** Holds a {@link DatabaseInfo}. */
  public static byte[] database(long databaseId) {
    return field(DATABASES, "DB:" + databaseId);
  }

  public static byte[] databasesStart() {
    return fieldsFrom(DATABASES, "DB:");
  }

  public static byte[] databasesEnd() {
    return fieldsFrom(DATABASES, "DB;");
  }

  public static byte[] resourceGroupsPrefix() {
    return fieldsFrom("ResourceGroups", "RG:");
  }

  /** Holds a {@link TableInfo}. */
  public static byte[] table(long databaseId, long tableId) {
    return field("DB:" + databaseId, "Table:" + tableId);
  }

  /** With {@link #tablesEnd}, spans a database's definitions and none of its counters. */
  public static byte[] tablesStart(long databaseId) {
    return fieldsFrom("DB:" + databaseId, "Table:");
  }

  public static byte[] tablesEnd(long databaseId) {
    return fieldsFrom("DB:" + databaseId, "Table;");
  }

  /** With {@link #contentsEnd}, spans the definitions and counters of every database. */
  public static byte[] contentsStart() {
    return ascii("mDB:");
  }

  public static byte[] contentsEnd() {
    return ascii("mDB;");
  }

  /** For a key in that span, the id of its database if it is a {@link #table} key. */
  public static OptionalLong databaseOfTable(byte[] key) {
    ByteReader in = new ByteReader(key);
    in.u8();
    String hash = new String(in.comparable(), StandardCharsets.US_ASCII);
    return in.u64() == 'h'
            && new String(in.comparable(), StandardCharsets.US_ASCII).startsWith("Table:")
        ? OptionalLong.of(parseNumber(ascii(hash.substring("DB:".length()))))
        : OptionalLong.empty();
  }

  /** Counts {@code _tidb_rowid}, and AUTO_INCREMENT unless that is separate. */
  public static byte[] rowIdCounter(long databaseId, long tableId) {
    return field("DB:" + databaseId, "TID:" + tableId);
  }

  /** Counts AUTO_INCREMENT where {@link IdSettings#separateAutoIncrement} holds. */
  public static byte[] autoIncrementCounter(long databaseId, long tableId) {
    return field("DB:" + databaseId, "IID:" + tableId);
  }

  public static byte[] autoRandomCounter(long databaseId, long tableId) {
    return field("DB:" + databaseId, "TARID:" + tableId);
  }

  /** The latest version handed out, which has taken effect only once its diff exists. */
  public static byte[] schemaVersion() {
    return string("SchemaVersionKey");
  }

  /** Holds a {@link SchemaDiff}. */
  public static byte[] schemaDiff(long version) {
    return string("Diff:" + version);
  }

  /** The version of the system tables; absent until a TiDB has started on the cluster. */
  public static byte[] bootstrap() {
    return string("BootstrapKey");
  }

  /** The number that a counter or version key holds; 0 if the key is absent. */
  public static long parseNumber(byte @Nullable [] value) {
    if (value == null || value.length == 0) {
      return 0;
    }
    String text = new String(value, StandardCharsets.US_ASCII);
    try {
      return Long.parseLong(text);
    } catch (NumberFormatException e) {
      throw new CodecException("a counter in TiDB's metadata is not a number: " + text, e);
    }
  }

  public static byte[] formatNumber(long number) {
    return ascii(Long.toString(number));
  }

  private static byte[] string(String name) {
    return new ByteWriter().put('m').comparable(ascii(name)).u64('s').toArray();
  }

  private static byte[] field(String hash, String field) {
    return hash(hash).comparable(ascii(field)).toArray();
  }

  /** A field's first eight bytes are stored as they are, so a shorter prefix is a key prefix. */
  private static byte[] fieldsFrom(String hash, String shortPrefix) {
    return hash(hash).put(ascii(shortPrefix)).toArray();
  }

  private static ByteWriter hash(String name) {
    return new ByteWriter().put('m').comparable(ascii(name)).u64('h');
  }

  private static byte[] ascii(String text) {
    return text.getBytes(StandardCharsets.US_ASCII);
  }
}
