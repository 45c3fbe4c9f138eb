"""The macro language."""

from dsgec.diagnostics.catalog import WARNING, Entry

ENTRIES = {
    "macro-syntax": Entry(3, "A directive or a `@{...}` does not follow the syntax of the macro language."),
    "macro-directive": Entry(3, "The word after `@#` is not a directive."),
    "macro-block": Entry(3, "An `@#if` or a `@#for` is not closed, or its parts come in the wrong order."),
    "macro-undefined": Entry(3, "A macro variable or function is used before it is defined."),
    "macro-redefined": Entry(3, "One name is defined both as a macro variable and as a macro function."),
    "macro-type": Entry(3, "A macro operator, function or directive got a value of the wrong type."),
    "macro-value": Entry(3, "An index, a range, a power of an array or a cast got a value it cannot use."),
    "macro-arguments": Entry(3, "A macro function is called with the wrong number of arguments."),
    "macro-error": Entry(3, "The file stopped itself with `@#error`. The message is its author's."),
    "include-not-found": Entry(3, "The file that `@#include` names is in none of the folders searched."),
    "include-cycle": Entry(3, "A file includes itself without end, directly or through other files."),
    "macro-echo": Entry(WARNING, "The output of `@#echo` or `@#echomacrovars`. Nothing is wrong."),
    "macro-comparison": Entry(WARNING, "A boolean is compared with a real, and the two are never equal."),
    "macro-nested-range": Entry(WARNING, "`[1:3]` is an array that holds one array. The range is `1:3`."),
    "define-unused": Entry(
        WARNING, "A value given with `-D` has no effect: the file never mentions it, or redefines it first."
    ),
}
