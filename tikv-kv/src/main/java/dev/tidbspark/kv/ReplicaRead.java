package dev.tidbspark.kv;

import java.io.Serializable;
import java.util.List;
import java.util.Map;

/**
 * Which TiKV replicas may serve a read. Every one of them gives the same answer.
 *
 * @param roles in order of preference
 * @param labels a store must have all of these, unless its address is among the allowed
 * @param allowedAddresses stores that qualify whatever their labels; without labels, the only ones
 * @param deniedAddresses stores that never qualify
 */
public record ReplicaRead(
    List<Role> roles,
    Map<String, String> labels,
    List<String> allowedAddresses,
    List<String> deniedAddresses)
    implements Serializable {

  public static final ReplicaRead LEADER = of(Role.LEADER);

  public enum Role {
    LEADER,
    FOLLOWER,
    LEARNER
  }

  public ReplicaRead {
    if (roles.isEmpty()) {
      throw new IllegalArgumentException("At least one replica role is needed");
    }
    roles = List.copyOf(roles);
    labels = Map.copyOf(labels);
    allowedAddresses = List.copyOf(allowedAddresses);
    deniedAddresses = List.copyOf(deniedAddresses);
  }

  public static ReplicaRead of(Role... roles) {
    return new ReplicaRead(List.of(roles), Map.of(), List.of(), List.of());
  }
}
