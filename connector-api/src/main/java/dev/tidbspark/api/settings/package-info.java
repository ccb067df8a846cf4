/** Every setting, declared once, and the order in which values are looked up. */
@NullMarked
package dev.tidbspark.api.settings;

import org.jspecify.annotations.NullMarked;
