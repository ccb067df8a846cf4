package dev.tidbspark.kv;

import java.util.Comparator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A store's release, as PD reports it. */
public record StoreVersion(int major, int minor, int patch) implements Comparable<StoreVersion> {
  /** Stands for a version that cannot be read. It is older than every release. */
  public static final StoreVersion UNKNOWN = new StoreVersion(0, 0, 0);

  private static final Pattern RELEASE = Pattern.compile("v?(\\d{1,9})\\.(\\d{1,9})\\.(\\d{1,9})");
  private static final Comparator<StoreVersion> ORDER =
      Comparator.comparingInt(StoreVersion::major)
          .thenComparingInt(StoreVersion::minor)
          .thenComparingInt(StoreVersion::patch);

  /** Reads {@code 8.5.4} or {@code v8.5.4}. A suffix such as {@code -alpha} is ignored. */
  public static StoreVersion parse(String text) {
    Matcher release = RELEASE.matcher(text);
    return release.lookingAt()
        ? new StoreVersion(
            Integer.parseInt(release.group(1)),
            Integer.parseInt(release.group(2)),
            Integer.parseInt(release.group(3)))
        : UNKNOWN;
  }

  public boolean isAtLeast(int major, int minor) {
    return compareTo(new StoreVersion(major, minor, 0)) >= 0;
  }

  @Override
  public int compareTo(StoreVersion other) {
    return ORDER.compare(this, other);
  }

  @Override
  public String toString() {
    return major + "." + minor + "." + patch;
  }
}
