package dev.tidbspark.embedded.pd;

import dev.tidbspark.embedded.rpc.Endpoint;
import java.util.List;
import org.tikv.kvproto.Pdpb;

/** PD's members and which of them leads. A member's id is its position, counted from 1. */
public final class Members {
  private final List<Endpoint> endpoints;
  private final String urlPrefix;
  private volatile int leader = 1;

  /** The prefix is all of an advertised URL but the port. */
  public Members(List<Endpoint> endpoints, String urlPrefix) {
    this.endpoints = List.copyOf(endpoints);
    this.urlPrefix = urlPrefix;
  }

  public List<Endpoint> endpoints() {
    return endpoints;
  }

  public int leader() {
    return leader;
  }

  /** Passes the lead to the next member that is up, if there is one. */
  public synchronized void elect() {
    for (int step = 0; step < endpoints.size(); step++) {
      int position = (leader + step) % endpoints.size();
      if (endpoints.get(position).isUp()) {
        leader = position + 1;
        return;
      }
    }
  }

  Pdpb.GetMembersResponse.Builder describe() {
    Pdpb.GetMembersResponse.Builder response = Pdpb.GetMembersResponse.newBuilder();
    for (int id = 1; id <= endpoints.size(); id++) {
      response.addMembers(
          Pdpb.Member.newBuilder()
              .setName("pd-" + id)
              .setMemberId(id)
              .addClientUrls(urlPrefix + endpoints.get(id - 1).port()));
    }
    Pdpb.Member leading = response.getMembers(leader - 1);
    return response.setLeader(leading).setEtcdLeader(leading);
  }
}
