/** What holds a statement back for the sake of a cluster's other users. */
@NullMarked
package dev.tidbspark.api.limits;

import org.jspecify.annotations.NullMarked;
