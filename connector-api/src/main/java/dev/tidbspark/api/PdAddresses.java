package dev.tidbspark.api;

import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import java.util.List;

/** Where PD is. */
final class PdAddresses {
  private PdAddresses() {}

  static List<String> of(Settings settings) {
    List<String> given = settings.get(Keys.PD_ADDRESSES);
    if (given.isEmpty()) {
      throw new TiDBException("Set pd.addresses.");
    }
    return given;
  }
}
