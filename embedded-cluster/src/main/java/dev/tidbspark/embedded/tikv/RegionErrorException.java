package dev.tidbspark.embedded.tikv;

import org.tikv.kvproto.Errorpb;

/** Ends a request before it has changed anything. */
final class RegionErrorException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Errorpb.Error error;

  RegionErrorException(String message, Errorpb.Error.Builder error) {
    super(message, null, false, false);
    this.error = error.setMessage(message).build();
  }

  Errorpb.Error error() {
    return error;
  }
}
