package dev.tidbspark.kv;

import java.io.Serializable;

/**
 * A region as it was last seen.
 *
 * @param leaderHost the advertised host of the leader's store; empty if it has no leader
 */
public record Region(long id, KeyRange range, String leaderHost) implements Serializable {}
