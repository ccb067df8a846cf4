package dev.tidbspark.it.harness;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import java.util.List;
import org.apache.spark.serializer.KryoRegistrator;

/**
 * Lets Iceberg work where Kryo requires registration. Its classes go by Java's serialization, so no
 * class is registered that the connector might then send unnoticed.
 */
public final class IcebergKryo implements KryoRegistrator {
  @Override
  public void registerClasses(Kryo kryo) {
    for (String name : List.of("SerializableTableWithSize", "SparkWrite$TaskCommit")) {
      try {
        kryo.register(
            Class.forName("org.apache.iceberg.spark.source." + name), new JavaSerializer());
      } catch (ClassNotFoundException e) {
        throw new IllegalStateException(e);
      }
    }
  }
}
