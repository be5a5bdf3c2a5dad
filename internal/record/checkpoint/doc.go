// Package checkpoint saves the state of a value without allocating, and restores it into another that was built
// the same way, perhaps by another process. It finds the state by reflection, so no type lists its fields.
//
// The value must have all its storage from the start, as the controller does. An [Image] maps that storage once, and
// keeps a copy. A checkpoint is what has changed since: numbers, and references that point elsewhere. A setting, and
// whatever was derived from it at the start, is therefore in no checkpoint, and the restored value keeps its own.
//
// A reference into the value's own storage is kept as a place, so aliases and rotated slices survive. Whatever else
// it points to, such as a goal's trajectory, is taken to be constant and is copied. Functions are left as they are.
//
// A checkpoint is not trusted. It has a checksum, and one that is forged can do no more than Go code without package
// unsafe could: a reference points only at storage of its type, and the sizes of matrices, which the kernels rely on,
// are never restored. The value may then panic.
package checkpoint
