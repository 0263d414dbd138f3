import {
  ContainerType,
  isCompositeType,
  ListBasicType,
  ListCompositeType,
  ProgressiveContainerType,
  ProgressiveListBasicType,
  ProgressiveListCompositeType,
  UintBigintType,
  UintNumberType,
  type Type,
} from "@chainsafe/ssz";

const BigUint64 = new UintBigintType(8);
const twins = new WeakMap<Type<unknown>, Type<unknown>>();

function isRounded(type: unknown): boolean {
  return type instanceof UintNumberType && type.byteLength === 8;
}

function buildTwin(type: Type<unknown>): Type<unknown> {
  if (isRounded(type)) return BigUint64;
  if (type instanceof ListBasicType && isRounded(type.elementType)) return new ListBasicType(BigUint64, type.limit);
  if (type instanceof ListCompositeType) {
    const element = twinOf(type.elementType as Type<unknown>);
    return isCompositeType(element) ? new ListCompositeType(element, type.limit) : type;
  }
  if (type instanceof ProgressiveListBasicType && isRounded(type.elementType))
    return new ProgressiveListBasicType(BigUint64);
  if (type instanceof ProgressiveListCompositeType) {
    const element = twinOf(type.elementType as Type<unknown>);
    return isCompositeType(element) ? new ProgressiveListCompositeType(element) : type;
  }
  if (type instanceof ProgressiveContainerType)
    return new ProgressiveContainerType(twinsOf(type.fields), type.activeFields);
  return type instanceof ContainerType ? new ContainerType(twinsOf(type.fields)) : type;
}

function twinsOf(fields: unknown): Record<string, Type<unknown>> {
  const entries = Object.entries(fields as Record<string, Type<unknown>>);
  return Object.fromEntries(entries.map(([name, field]) => [name, twinOf(field)]));
}

/** The same type with every uint64 as a bigint. */
function twinOf(type: Type<unknown>): Type<unknown> {
  const twin = twins.get(type) ?? buildTwin(type);
  twins.set(type, twin);
  return twin;
}

/**
 * The hash tree root of what `bytes` encode, or of its field `block`. The beacon types round a uint64 past 2^53, and
 * the root of a rounded object is not the root of what was agreed.
 */
export function exactRoot(type: Type<unknown>, bytes: Uint8Array, field?: "block"): Uint8Array {
  const twin = twinOf(type);
  const value = twin.deserialize(bytes);
  if (field === undefined) return twin.hashTreeRoot(value);
  if (!(twin instanceof ContainerType)) throw new Error(`${type.typeName} has no ${field}`);
  return (twin.fields as { block: Type<unknown> })[field].hashTreeRoot((value as { block: unknown })[field]);
}
