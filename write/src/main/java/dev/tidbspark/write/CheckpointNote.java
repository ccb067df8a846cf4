package dev.tidbspark.write;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.write.driver.DirectCommitter;
import dev.tidbspark.write.spark.SparkInternals;
import dev.tidbspark.write.transaction.WriteFailure;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file in a stream's checkpoint that says where the record of its last batch is. Each transport
 * keeps its own and cannot see the other's, so a batch must be replayed where it was first tried.
 */
final class CheckpointNote {
  private static final Logger LOG = LoggerFactory.getLogger(CheckpointNote.class);
  private static final String FILE = "tidb-spark-records";

  /** For each running stream, what its file says. */
  private static final Map<Object, String> NOTED = Collections.synchronizedMap(new WeakHashMap<>());

  private CheckpointNote() {}

  /** Before each batch runs. Throws if it may have been committed with its record elsewhere. */
  static void require(String records, LoadedTable target, String queryId) {
    try {
      SparkInternals.Checkpoint checkpoint = SparkInternals.checkpoint(queryId);
      if (!records.equals(NOTED.get(checkpoint.run()))) {
        update(records, target, queryId, new Path(checkpoint.folder(), FILE));
        NOTED.put(checkpoint.run(), records);
      }
    } catch (ReflectiveOperationException e) {
      LOG.warn(
          "This Spark does not show the checkpoint of stream {}, so change its transport only after a clean stop",
          queryId,
          e);
    } catch (IOException e) {
      throw WriteFailure.of(
          ErrorCode.UNEXPECTED, target, "cannot use " + FILE + " in its checkpoint: " + e, e);
    }
  }

  private static void update(String records, LoadedTable target, String queryId, Path file)
      throws IOException, ReflectiveOperationException {
    FileSystem files = file.getFileSystem(SparkInternals.hadoopConfiguration());
    String noted = read(files, file);
    if (noted.equals(records)) {
      return;
    }
    if (SparkInternals.isReplay(queryId)) {
      throw WriteFailure.of(
          ErrorCode.BAD_SETTING,
          target,
          ("this stream's unfinished batch was last tried with %s, so with %s there is no telling whether it was"
                  + " committed; run the stream as before until it has finished a batch, and stop it between two. If you know"
                  + " that the batch was not written, put the line '%s' in %s")
              .formatted(noted, records, records, file));
    }
    try (OutputStream out = files.create(file, /* overwrite= */ true)) {
      out.write(records.getBytes(UTF_8));
    }
  }

  private static String read(FileSystem files, Path file) throws IOException {
    try (InputStream in = files.open(file)) {
      return new String(in.readAllBytes(), UTF_8).strip();
    } catch (FileNotFoundException e) {
      return DirectCommitter.STREAM_RECORDS;
    }
  }
}
