/* Partial files, which a signal that ends the process removes first. */
#pragma once

/* The path is copied. A folder must be noted before the files in it. */
void QGNotePartial(const char path[]);
void QGForgetPartial(const char path[]);
