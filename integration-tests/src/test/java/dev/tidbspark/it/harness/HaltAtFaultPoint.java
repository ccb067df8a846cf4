package dev.tidbspark.it.harness;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Consumer;

/**
 * A fault handler for other JVMs: ends the process at once, as {@code kill -9} would. With a marker
 * file, only the first process to reach the point dies, so that a replaced executor survives.
 */
public final class HaltAtFaultPoint implements Consumer<String> {
  public static final int EXIT_CODE = 137;

  static final String POINT = "tidbspark.test.haltAt";
  static final String MARKER = "tidbspark.test.haltMarker";

  @Override
  public void accept(String point) {
    if (point.equals(System.getProperty(POINT)) && isFirst()) {
      Runtime.getRuntime().halt(EXIT_CODE);
    }
  }

  private static boolean isFirst() {
    String marker = System.getProperty(MARKER);
    try {
      return marker == null || new File(marker).createNewFile();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
