/** A trie from sequences of word ids to values. It finds every match in a sentence, nested and overlapping ones too. */
export class PhraseTrie<Value> {
  private next?: Map<number, PhraseTrie<Value>>;
  private value?: Value;

  /** Returns the phrase's value, after storing `fresh` if the phrase is new. */
  add(ids: ArrayLike<number>, fresh: Value): Value {
    let node: PhraseTrie<Value> = this;
    for (let at = 0; at < ids.length; at++) {
      node.next ??= new Map();
      if (!node.next.has(ids[at])) node.next.set(ids[at], new PhraseTrie());
      node = node.next.get(ids[at]) as PhraseTrie<Value>;
    }
    node.value ??= fresh;
    return node.value;
  }

  eachIn(ids: Int32Array, visit: (value: Value, start: number, end: number) => void): void {
    for (let start = 0; start < ids.length; start++)
      for (let end = start + 1, node = this.next?.get(ids[start]); node; node = node.next?.get(ids[end++]))
        if (node.value) visit(node.value, start, end);
  }
}
