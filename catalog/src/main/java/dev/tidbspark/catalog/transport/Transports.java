package dev.tidbspark.catalog.transport;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Transport;
import dev.tidbspark.api.settings.Settings;

/** Chooses the transport. */
public final class Transports {
  private Transports() {}

  public static Transport of(Settings settings) {
    return new TiKvTransport(Cluster.of(settings));
  }

  /** The one by which the table was loaded. */
  public static Transport of(LoadedTable table) {
    return new TiKvTransport(table.cluster());
  }
}
