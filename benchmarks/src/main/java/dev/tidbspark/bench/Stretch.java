package dev.tidbspark.bench;

import java.time.Duration;
import java.time.Instant;

/**
 * A part of a phase: one load from start to finish, or a time of rest. It passes between processes
 * as a line of text, so its times are the wall clock's.
 */
record Stretch(String phase, Instant start, Instant end, long rows, long bytes) {
  static final String MARK = "stretch\t";

  static Stretch parse(String line) {
    String[] fields = line.substring(MARK.length()).split("\t", -1);
    return new Stretch(
        fields[0],
        Instant.parse(fields[1]),
        Instant.parse(fields[2]),
        Long.parseLong(fields[3]),
        Long.parseLong(fields[4]));
  }

  String line() {
    return MARK + phase + "\t" + start + "\t" + end + "\t" + rows + "\t" + bytes;
  }

  Duration length() {
    return Duration.between(start, end);
  }

  boolean contains(Instant time) {
    return !time.isBefore(start) && time.isBefore(end);
  }
}
