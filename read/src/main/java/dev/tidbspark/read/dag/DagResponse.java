package dev.tidbspark.read.dag;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.UnknownFieldSet;
import com.google.protobuf.WireFormat;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.kv.KvException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * One page of an answer. Its rows stay where they are in the array that gRPC filled.
 *
 * @param columnar whether the spans are chunks of columns, and not datums row after row
 * @param keysScanned how many rows or index entries the store read to make this page
 */
public record DagResponse(byte[] bytes, List<Span> spans, boolean columnar, long keysScanned) {
  private static final int ERROR = 1;
  private static final int CHUNK = 3;
  private static final int CHUNK_DATA = 3;
  private static final int SUMMARY = 8;
  private static final int ENCODING = 9;

  /** Some whole rows. */
  public record Span(int offset, int length) {}

  /** Throws if the store reported an error, which must never pass for the end of the rows. */
  public static DagResponse parse(ByteBuffer page) {
    try {
      return parse(page.array(), page.arrayOffset() + page.position(), page.remaining());
    } catch (IOException e) {
      throw new KvException("The store's answer is damaged: " + e.getMessage(), e);
    }
  }

  private static DagResponse parse(byte[] bytes, int start, int length) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(bytes, start, length);
    List<Span> spans = new ArrayList<>();
    int encoding = 0;
    long keysScanned = -1;
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      int field = WireFormat.getTagFieldNumber(tag);
      if (field == ERROR) {
        throw failure(UnknownFieldSet.parseFrom(in.readBytes()));
      } else if (field == CHUNK) {
        readChunk(in, start, spans);
      } else if (field == ENCODING) {
        encoding = in.readEnum();
      } else if (field == SUMMARY && keysScanned < 0) {
        // The first summary is the scan's, and its second field counts the rows it produced.
        List<Long> rows = UnknownFieldSet.parseFrom(in.readBytes()).getField(2).getVarintList();
        keysScanned = rows.isEmpty() ? 0 : rows.get(0);
      } else {
        in.skipField(tag);
      }
    }
    if (encoding != 0 && encoding != 1) {
      throw new KvException("The store answered in an unknown encoding, number " + encoding);
    }
    return new DagResponse(bytes, spans, encoding == 1, Math.max(keysScanned, 0));
  }

  private static void readChunk(CodedInputStream in, int start, List<Span> spans)
      throws IOException {
    int outerLimit = in.pushLimit(in.readRawVarint32());
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      if (WireFormat.getTagFieldNumber(tag) == CHUNK_DATA) {
        int length = in.readRawVarint32();
        int offset = start + in.getTotalBytesRead();
        in.skipRawBytes(length);
        if (length > 0) {
          spans.add(new Span(offset, length));
        }
      } else {
        in.skipField(tag);
      }
    }
    in.popLimit(outerLimit);
  }

  private static RuntimeException failure(UnknownFieldSet error) {
    String message =
        error.getField(2).getLengthDelimitedList().stream()
            .findFirst()
            .map(text -> text.toStringUtf8())
            .orElse("no reason given");
    if (message.contains("Utf8Error")) {
      return new BadValueException(
          "The store cannot count the characters of text that is not valid UTF-8 (%s); set plan.unsupported_pushdown_exprs=length,substring so that Spark does."
              .formatted(message));
    }
    return new KvException("The store could not run the scan: " + message);
  }
}
