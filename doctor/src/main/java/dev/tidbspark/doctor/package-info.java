/** The jar's command, which tries on a user's own cluster what the connector relies on. */
@NullMarked
package dev.tidbspark.doctor;

import org.jspecify.annotations.NullMarked;
