/** The gRPC servers, and the faults and counters that sit in front of every call. */
@NullMarked
package dev.tidbspark.embedded.rpc;

import org.jspecify.annotations.NullMarked;
