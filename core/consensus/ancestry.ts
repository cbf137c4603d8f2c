/** What the rules need to know about earlier blocks, however those are named and kept. */
export interface Ancestry<Id> {
  height(id: Id): number;
  time(id: Id): number;
  bits(id: Id): number;
  medianTimePast(id: Id): number;
  ancestor(id: Id, height: number): Id;
}
