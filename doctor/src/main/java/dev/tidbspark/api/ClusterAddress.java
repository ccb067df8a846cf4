package dev.tidbspark.api;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.kv.KvConfig;
import org.jspecify.annotations.NullMarked;

/**
 * How the connector would dial a cluster. Unlike {@link Cluster#of}, it needs no store to answer.
 */
@NullMarked
public final class ClusterAddress {
  private ClusterAddress() {}

  public static KvConfig of(Settings settings) {
    return KvConfigs.of(settings, PdAddresses.of(settings));
  }
}
