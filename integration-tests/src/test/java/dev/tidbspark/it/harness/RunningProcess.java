package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A process whose output goes to files. Closing it ends it, and those that it started. */
public final class RunningProcess implements AutoCloseable {
  /** Only so that a broken test ends; no test depends on this time. */
  private static final long PATIENCE_MILLIS = TimeUnit.MINUTES.toMillis(10);

  private static final long POLL_MILLIS = 100;

  private final Path folder;
  private final Process process;

  public RunningProcess(ProcessBuilder builder) {
    try {
      folder = Files.createTempDirectory(Path.of("target"), "process");
      process =
          builder
              .redirectOutput(folder.resolve("stdout").toFile())
              .redirectError(folder.resolve("stderr").toFile())
              .start();
      process.getOutputStream().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Waits until the process has printed a match, on either stream. */
  public MatchResult awaitOutput(String regex) {
    Pattern pattern = Pattern.compile(regex);
    boolean exited = false;
    for (long waited = 0; waited < PATIENCE_MILLIS && !exited; waited += POLL_MILLIS) {
      exited = exitsWithin(POLL_MILLIS);
      Matcher printed = pattern.matcher(log());
      if (printed.find()) {
        return printed.toMatchResult();
      }
    }
    throw new AssertionError("The process never printed %s:%n%s".formatted(regex, log()));
  }

  public ProcessResult awaitExit() {
    assertThat(exitsWithin(PATIENCE_MILLIS))
        .as("the process exits; its output is in %s", folder)
        .isTrue();
    return new ProcessResult(process.exitValue(), read("stdout"), read("stderr"));
  }

  /** All that it has printed so far. */
  public String log() {
    return read("stdout") + read("stderr");
  }

  private String read(String stream) {
    try {
      // Not readString, which refuses a character that is still half written.
      return new String(Files.readAllBytes(folder.resolve(stream)), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private boolean exitsWithin(long millis) {
    try {
      return process.waitFor(millis, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly();
  }
}
