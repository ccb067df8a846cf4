package dev.tidbspark.read.vector;

import dev.tidbspark.codec.model.FieldType;
import java.io.Serializable;
import org.apache.spark.sql.types.DataType;

/**
 * A column that a scan hands to Spark.
 *
 * @param stored TiDB's type for it, even where it travels as an integer
 */
public record OutputColumn(String name, FieldType stored, DataType type) implements Serializable {}
