package dev.tidbspark.embedded.coprocessor;

import java.time.Duration;

/**
 * Which store the coprocessor stands in for.
 *
 * @param timePerKey what reading a key counts against a request's deadline; no real time passes
 */
public record Engine(boolean tiFlash, String version, Duration timePerKey) {
  boolean isBefore(int major, int minor) {
    String[] parts = version.replaceFirst("^v", "").split("\\.", -1);
    int order = Integer.compare(Integer.parseInt(parts[0]), major);
    return order < 0 || (order == 0 && Integer.parseInt(parts[1]) < minor);
  }
}
