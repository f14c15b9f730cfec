(* Dominance rules for one machine with release dates and total completion time. Only Part 1 needs to be read:
   Coq checks that the rest proves what Part 1 claims, from no assumption. *)
From Coq Require Import ZArith List Permutation Lia Bool.
Import ListNotations.
Open Scope Z_scope.

(** * Part 1. What is claimed *)

(* A schedule is an order of the jobs J. From the time t on, each job starts as early as it can. *)
Record job := Job { r : Z; p : Z; number : Z }.
Definition instance (J : list job) := NoDup (map number J) /\ forall j, In j J -> 0 <= r j /\ 1 <= p j.
Definition start t j := Z.max t (r j).
Definition finish t j := start t j + p j.
Fixpoint ends t X := match X with [] => t | j :: R => ends (finish t j) R end.
Fixpoint total t X := match X with [] => 0 | j :: R => finish t j + total (finish t j) R end.
Definition optimal J X := Permutation X J /\ forall Y, Permutation Y J -> total 0 X <= total 0 Y.

(* What a rule sees of a prefix K, and of the jobs outside it. Of two orders, rank 0 has the lower job numbers. *)
Definition same (i j : job) : {i = j} + {i <> j}. Proof. decide equality; apply Z.eq_dec. Defined.
Definition outside J K := filter (fun j => if in_dec same j K then false else true) J.
Definition size (X : list job) := Z.of_nat (length X).
Definition extreme (pick : Z -> Z -> Z) xs := fold_right pick (hd 0 xs) xs.
Record node := Node { time : Z; unscheduled : Z; min_release : Z; max_release : Z; min_p : Z; max_p : Z; sum_p : Z }.
Definition node_of J K := let rs := map r (outside J K) in let ps := map p (outside J K) in
  Node (ends 0 K) (size (outside J K)) (extreme Z.min rs) (extreme Z.max rs)
       (extreme Z.min ps) (extreme Z.max ps) (fold_right Z.add 0 ps).
Fixpoint precedes (tie : bool) xs ys := match xs, ys with
  | x :: xs, y :: ys => (x <? y) || (x =? y) && precedes tie xs ys | [], [] => tie | [], _ => true | _, [] => false end.
Definition rank_of K K' := if precedes false (map number K') (map number K) then 1 else 0.
Record prefix := Prefix { cost : Z; last_end : Z; rank : Z }.

(* A rule is a condition. It fires on a prefix in favour of another. *)
Inductive rule :=
| Sibling (condition : Z -> job -> job -> node -> bool)
| Swap (adjacent : bool) (condition : Z -> job -> job -> Z -> Z -> node -> bool)
| Reorder (recalls : bool) (condition : prefix -> prefix -> node -> bool).
Inductive fires (J : list job) : rule -> list job -> list job -> Prop :=
| on_siblings c K i j : In j (outside J K) -> i <> j -> c (ends 0 K) i j (node_of J K) = true ->
    fires J (Sibling c) (K ++ [i]) (K ++ [j])
| on_swap adjacent c K1 j K2 i : let t := ends 0 K1 in (adjacent = true -> K2 = []) ->
    c t i j (size K2) (total (finish t i) K2 - total (finish t j) K2) (node_of J (K1 ++ j :: K2)) = true ->
    fires J (Swap adjacent c) (K1 ++ j :: K2 ++ [i]) (K1 ++ i :: K2 ++ [j])
| on_orders recalls c K K' : Permutation K' K -> K' <> K -> outside J K <> [] ->
    c (Prefix (total 0 K) (ends 0 K) (rank_of K K')) (Prefix (total 0 K') (ends 0 K') (1 - rank_of K K'))
      (node_of J K) = true -> fires J (Reorder recalls c) K K'.
Definition is_true_rule (strict : bool) rule := forall J P Q R, instance J -> fires J rule P Q ->
  Permutation (P ++ R) J -> exists R', Permutation (Q ++ R') J /\
  if strict then total 0 (Q ++ R') < total 0 (P ++ R) else total 0 (Q ++ R') <= total 0 (P ++ R).

(* Sibling rules delete extensions of K one after another. Under the guard, a deleted job deletes no other. *)
Inductive lost (guard : bool) rules J K : list job -> Prop :=
| none_lost : lost guard rules J K []
| one_more L c i j : lost guard rules J K L -> In (Sibling c) rules -> fires J (Sibling c) (K ++ [i]) (K ++ [j]) ->
    (guard = true -> ~ In j L) -> lost guard rules J K (i :: L).
(* Another rule may delete for any prefix, but one that recalls only for a kept one. Or a valid bound may cut. *)
Definition may_favour (kept : list job -> Prop) rule Q :=
  match rule with Sibling _ => False | Reorder true _ => kept Q | _ => True end.
Definition deleted rules J kept P := exists rule Q, In rule rules /\ fires J rule P Q /\ may_favour kept rule Q.
Definition cut J (kept : list job -> Prop) P := exists X, kept X /\ Permutation X J /\
  forall R, Permutation (P ++ R) J -> total 0 X <= total 0 (P ++ R).
(* A search keeps the empty prefix, and each extension of a kept prefix for which it has none of these excuses. *)
Definition is_search guard rules J (kept : list job -> Prop) := kept [] /\ forall K, kept K ->
  exists L, lost guard rules J K L /\ forall i, In i (outside J K) ->
  In i L \/ deleted rules J kept (K ++ [i]) \/ cut J kept (K ++ [i]) \/ kept (K ++ [i]).
Definition an_optimum_survives guard rules :=
  forall J kept, instance J -> is_search guard rules J kept -> exists X, optimal J X /\ kept X.

(* CLAIM *)

(** * Part 2. Lemmas *)

(** ** Running jobs *)

(* The library has these two under names that differ between its versions. *)
Lemma length_of_app {T} (X Y : list T) : length (X ++ Y) = (length X + length Y)%nat.
Proof. induction X; cbn; congruence. Qed.

Lemma length_of_map {T U} (f : T -> U) X : length (map f X) = length X.
Proof. induction X; cbn; congruence. Qed.

Lemma size_cons j X : size (j :: X) = size X + 1.
Proof. unfold size. cbn [length]. lia. Qed.

Lemma size_app X Y : size (X ++ Y) = size X + size Y.
Proof. unfold size. rewrite length_of_app. lia. Qed.

Lemma size_nonneg X : 0 <= size X.
Proof. unfold size. lia. Qed.

Lemma size_zero X : size X = 0 -> X = [].
Proof. destruct X; [reflexivity | discriminate]. Qed.

Lemma ends_app X : forall t Y, ends t (X ++ Y) = ends (ends t X) Y.
Proof. induction X; cbn; auto. Qed.

Lemma total_app X : forall t Y, total t (X ++ Y) = total t X + total (ends t X) Y.
Proof. induction X; intros; cbn [app total ends]; rewrite ?IHX; lia. Qed.

(* From a start at most z later, each job ends at most z later. *)
Lemma delay X : forall s s' z, 0 <= z -> s' - s <= z ->
  ends s' X - ends s X <= z /\ total s' X - total s X <= size X * z.
Proof.
  induction X as [|j X IH]; intros s s' z Hz Hs; [cbn; lia|].
  assert (Hj : finish s' j - finish s j <= z) by (unfold finish, start; lia).
  specialize (IH _ _ z Hz Hj). cbn [ends total]. rewrite size_cons. lia.
Qed.

Lemma delay_by X s s' z : s' - s <= z ->
  ends s' X - ends s X <= Z.max z 0 /\ total s' X - total s X <= size X * Z.max z 0.
Proof. intro. apply delay; lia. Qed.

(* A delay counts only from the earliest release on. *)
Lemma delay_after_release X s s' rho : (forall j, In j X -> rho <= r j) ->
  total s' X - total s X <= size X * Z.max (Z.max s' rho - Z.max s rho) 0.
Proof.
  intro Hr. assert (Hwait : forall t, total t X = total (Z.max t rho) X).
  { intro t. destruct X as [|j X]; [reflexivity|]. specialize (Hr j (in_eq _ _)). cbn [total].
    replace (finish (Z.max t rho) j) with (finish t j) by (unfold finish, start; lia). reflexivity. }
  rewrite (Hwait s), (Hwait s'). apply delay_by. lia.
Qed.

Lemma takes_time X q : forall t, (forall j, In j X -> q <= p j) -> t + size X * q <= ends t X.
Proof.
  induction X as [|j X IH]; intros t Hp; [cbn; lia|].
  specialize (IH (finish t j) (fun k Hk => Hp k (in_cons _ _ _ Hk))). specialize (Hp j (in_eq _ _)).
  cbn [ends]. rewrite size_cons. unfold finish, start in *. lia.
Qed.

(* After the last release the machine is never idle, and before the first it runs nothing. *)
Lemma head_start X low high : forall s s', (forall j, In j X -> low <= r j <= high /\ 1 <= p j) ->
  Z.max (ends s' X) high - Z.max (ends s X) low <= Z.max s' high - Z.max s low /\
  total s' X - total s X <= size X * (Z.max s' high - Z.max s low).
Proof.
  induction X as [|j X IH]; intros s s' Hr; [cbn; lia|].
  destruct (Hr j (in_eq _ _)). specialize (IH (finish s j) (finish s' j) (fun k Hk => Hr k (in_cons _ _ _ Hk))).
  assert (Hj : finish s' j - finish s j <= Z.max s' high - Z.max s low) by (unfold finish, start; lia).
  assert (Hnext : Z.max (finish s' j) high - Z.max (finish s j) low <= Z.max s' high - Z.max s low)
    by (unfold finish, start; lia).
  pose proof (Z.mul_le_mono_nonneg_l _ _ (size X) (size_nonneg X) Hnext). cbn [ends total]. rewrite size_cons. lia.
Qed.

Lemma ends_later X t : (forall j, In j X -> 1 <= p j) -> t + size X <= ends t X.
Proof. intro Hp. pose proof (takes_time X 1 t Hp). lia. Qed.

Lemma cost_exceeds_end X : forall t j k, 0 <= t -> (forall i, In i (j :: k :: X) -> 1 <= p i) ->
  1 < ends t (j :: k :: X) < total t (j :: k :: X).
Proof.
  induction X as [|i X IH]; intros t j k Ht Hp; pose proof (Hp j (in_eq _ _)).
  - pose proof (Hp k (in_cons _ _ _ (in_eq _ _))). cbn. unfold finish, start. lia.
  - assert (Hj : 0 <= finish t j) by (unfold finish, start; lia).
    specialize (IH _ k i Hj (fun x Hx => Hp x (in_cons _ _ _ Hx))). cbn [ends total] in *. lia.
Qed.

(** ** The order of schedules: by cost, and then by some keys *)

Inductive field := Release | Length | Number.
Inductive key := Early | Low (f : field) | High (f : field).
Definition read f := match f with Release => r | Length => p | Number => number end.

(* The completion times, from the last position back. *)
Fixpoint backwards t X times := match X with [] => times | j :: R => backwards (finish t j) R (finish t j :: times) end.
Definition values k X := match k with
  Early => backwards 0 X [0] | Low f => map (read f) X | High f => map (fun j => - read f j) X end.
Definition standing order X := total 0 X :: flat_map (fun k => values k X) order.
Definition before order tie Y X := precedes tie (standing order Y) (standing order X) = true.

(* Takes the cases of each comparison, and leaves arithmetic and logic. *)
Ltac compare :=
  repeat match goal with H : context [_ <? _] |- _ => revert H | H : context [_ =? _] |- _ => revert H end;
  repeat match goal with
  | |- context [?x <? ?y] => destruct (Z.ltb_spec x y)
  | |- context [?x =? ?y] => destruct (Z.eqb_spec x y)
  end;
  cbn [andb orb negb]; intros; solve [lia | congruence | auto].

Lemma precedes_app tie xs' ys' xs : forall ys, length xs = length ys ->
  precedes tie (xs ++ xs') (ys ++ ys') = precedes (precedes tie xs' ys') xs ys.
Proof. induction xs; intros [|y ys] H; try discriminate; cbn; rewrite ?IHxs; auto. Qed.

Lemma precedes_itself tie xs : precedes tie xs xs = tie.
Proof. induction xs; cbn; compare. Qed.

Lemma precedes_dual xs : forall ys, precedes false xs ys = negb (precedes true ys xs).
Proof. induction xs; intros [|y ys]; cbn; rewrite ?IHxs; compare. Qed.

Lemma precedes_weaken tie xs : forall ys, precedes false xs ys = true -> precedes tie xs ys = true.
Proof. induction xs; intros [|y ys]; cbn; try specialize (IHxs ys); compare. Qed.

Lemma precedes_trans xs : forall ys zs,
  precedes true xs ys = true -> precedes true ys zs = true -> precedes true xs zs = true.
Proof. induction xs; intros [|y ys] [|z zs]; cbn; try specialize (IHxs ys zs); compare. Qed.

Lemma backwards_app X : forall t Y times, backwards t (X ++ Y) times = backwards (ends t X) Y (backwards t X times).
Proof. induction X; cbn; auto. Qed.

Lemma backwards_head X : forall t times, exists rest, backwards t X (t :: times) = ends t X :: rest.
Proof. induction X; cbn; eauto. Qed.

Lemma backwards_length X : forall t times, length (backwards t X times) = (length X + length times)%nat.
Proof. induction X; intros; cbn; rewrite ?IHX; cbn; lia. Qed.

Lemma backwards_no_later tie X : forall s s' xs ys, s' <= s -> precedes tie ys xs = true ->
  precedes tie (backwards s' X ys) (backwards s X xs) = true.
Proof.
  induction X as [|j X IH]; intros s s' xs ys Hs H; [exact H|].
  assert (finish s' j <= finish s j) by (unfold finish, start; lia). apply IH; cbn [precedes]; compare.
Qed.

(* What a lemma says of a change to a schedule: a bound on the change in cost, and for each key a condition under
   which the new schedule is ahead, and one under which it is not behind. *)
Record effect := Effect { bound : Z; ahead : key -> Prop; level : key -> Prop }.
Definition has_effect e Y X := total 0 Y - total 0 X <= bound e /\ forall k,
  (ahead e k -> precedes false (values k Y) (values k X) = true) /\
  (level e k -> precedes true (values k Y) (values k X) = true).
Fixpoint wins e (tie : bool) order :=
  match order with [] => tie = true | k :: rest => ahead e k \/ level e k /\ wins e tie rest end.
Definition suffices order tie e := bound e < 0 \/ bound e <= 0 /\ wins e tie order.

Lemma effect_suffices order tie e Y X :
  Permutation Y X -> has_effect e Y X -> suffices order tie e -> before order tie Y X.
Proof.
  intros Hsame%Permutation_length [Hcost Hkeys] Hsuffices. unfold before. cbn [standing precedes].
  destruct Hsuffices as [|[Hbound Hwins]]; [compare|].
  enough (precedes tie (flat_map (fun k => values k Y) order) (flat_map (fun k => values k X) order) = true) by compare.
  induction order as [|k order IH]; [exact Hwins|]. cbn [flat_map].
  rewrite precedes_app by (destruct k; cbn; rewrite ?backwards_length, ?length_of_map; lia).
  destruct Hwins as [Hahead|[Hlevel Hwins]].
  - apply precedes_weaken, Hkeys, Hahead.
  - rewrite (IH Hwins). apply Hkeys, Hlevel.
Qed.

(** ** Two jobs: the schedule H, x, A, y, B against one with y in the place of x *)

Definition lower (less : Z -> Z -> Prop) y x k :=
  match k with Early => False | Low f => less (read f y) (read f x) | High f => less (read f x) (read f y) end.
Definition moved y x bound := Effect bound (lower Z.lt y x) (fun _ => False).
(* The place of x ends d later, and that of y at most [last] later. *)
Definition exchanged y x d last bound := Effect bound
  (fun k => match k with Early => last < 0 | _ => lower Z.lt y x k end)
  (fun k => match k with Early => d <= 0 /\ last <= 0 | _ => lower Z.le y x k end).

Lemma first_difference tie (f : job -> Z) H y Y x X :
  precedes tie (map f (H ++ y :: Y)) (map f (H ++ x :: X))
  = (f y <? f x) || (f y =? f x) && precedes tie (map f Y) (map f X).
Proof. rewrite !map_app, precedes_app, precedes_itself; reflexivity. Qed.

Lemma lower_is_ahead k H y Y x X :
  lower Z.lt y x k -> precedes false (values k (H ++ y :: Y)) (values k (H ++ x :: X)) = true.
Proof. destruct k; cbn [lower values]; rewrite ?first_difference; compare. Qed.

Lemma exchange_is_level (f : job -> Z) H x A y B :
  f y <= f x -> precedes true (map f (H ++ y :: A ++ x :: B)) (map f (H ++ x :: A ++ y :: B)) = true.
Proof. rewrite !first_difference, precedes_itself. compare. Qed.

Lemma exchange_has_effect H x A y B last bound : let t := ends 0 H in
  let f := finish (ends (finish t x) A) y in let f' := finish (ends (finish t y) A) x in
  f' - f <= last ->
  finish t y - finish t x + (total (finish t y) A - total (finish t x) A) + (f' - f) +
    (total f' B - total f B) <= bound ->
  has_effect (exchanged y x (finish t y - finish t x) last bound) (H ++ y :: A ++ x :: B) (H ++ x :: A ++ y :: B).
Proof.
  intros t f f' Hlast Hbound. split.
  - repeat (rewrite !total_app; cbn [total]). fold t f f'. cbn. lia.
  - intros [|g|g].
    + cbn [ahead level exchanged values]. repeat (rewrite !backwards_app; cbn [backwards]). fold t f f'.
      split; intro Hsooner; (apply backwards_no_later; [lia|]); cbn [precedes]; [compare|].
      rewrite backwards_no_later; cbn [precedes]; rewrite ?precedes_itself; compare.
    + split; [apply (lower_is_ahead (Low g)) | apply exchange_is_level].
    + split; [apply (lower_is_ahead (High g)) | intro Hle; apply exchange_is_level; cbn in Hle; lia].
Qed.

Definition in_range n j := min_p n <= p j <= max_p n /\ min_release n <= r j <= max_release n.

(* The lemmas of a written proof. H ends at t, A and B have a and b jobs, and A's total changes by sigma. *)
Section TwoJobs.
  Variables (sibling : bool) (t : Z) (x y : job) (a b sigma : Z) (n : node).
  Let d := finish t y - finish t x.
  Let delta := Z.max d 0 + p x - p y.
  Let delta_0 := Z.max d (- p x) + p x - p y.
  Let f := Z.max (finish t x) (r y) + p y.
  Let f' := Z.max (finish t y) (r x) + p x.
  Let gamma := Z.max f' (min_release n) - Z.max f (min_release n).
  Let e := Z.max (finish t y - start t x) 0.

  Inductive pair_effect : effect -> Prop :=
  | by_exchange : pair_effect (exchanged y x d delta (d + a * Z.max d 0 + delta + b * Z.max delta 0))
  | by_shift : pair_effect (exchanged y x d delta (d + sigma + delta + b * Z.max delta 0))
  | by_neighbours : a = 0 -> pair_effect (exchanged y x d delta_0 (d + delta_0 + b * Z.max delta_0 0))
  | by_exactly : a = 0 -> pair_effect (exchanged y x d (f' - f) (d + f' - f + b * Z.max gamma 0))
  | by_released : sibling = true -> max_release n <= start t x ->
      pair_effect (exchanged y x d 0 ((a + 1) * (p y - p x)))
  | by_busy : sibling = true -> max_release n <= finish t y ->
      pair_effect (exchanged y x d (start t y - start t x) ((a + 1) * d + (b + 1) * (start t y - start t x)))
  | by_move : sibling = true ->
      pair_effect (moved y x (start t y - finish t x + e + a * (e - min_p n) + b * Z.max (e - p y) 0)).
End TwoJobs.

Section TwoJobsInASchedule.
  Variables (H A B : list job) (x y : job) (n : node).
  Let t := ends 0 H.
  Let d := finish t y - finish t x.
  Let T := ends (finish t x) A.
  Let T' := ends (finish t y) A.
  Let X := H ++ x :: A ++ y :: B.
  Hypothesis positive : forall j, In j (x :: A ++ y :: B) -> 1 <= p j.

  Lemma x_is_released : start t x + p x <= T /\ 1 <= p x /\ 1 <= p y.
  Proof.
    assert (Hrun : finish t x + size A * 1 <= T) by (apply takes_time; intros; apply positive; auto with datatypes).
    pose proof (size_nonneg A). split; [unfold finish in Hrun; lia | split; apply positive; auto with datatypes].
  Qed.

  Lemma exchange_lemma sigma : let delta := Z.max d 0 + p x - p y in
    total (finish t y) A - total (finish t x) A <= sigma ->
    has_effect (exchanged y x d delta (d + sigma + delta + size B * Z.max delta 0)) (H ++ y :: A ++ x :: B) X.
  Proof.
    intros delta Hsigma. destruct (delay_by A (finish t x) (finish t y) d) as [HA _]; [reflexivity|]. fold T T' in HA.
    assert (Hlast : finish T' x - finish T y <= delta).
    { pose proof x_is_released. unfold delta, finish, start in *. clearbody d T T'. lia. }
    destruct (delay_by B _ _ _ Hlast) as [_ HB]. apply exchange_has_effect; fold t; fold d T T'; lia.
  Qed.

  Lemma released_lemma : (forall j, In j (x :: A ++ y :: B) -> min_release n <= r j <= start t x) ->
    has_effect (exchanged y x d 0 ((size A + 1) * (p y - p x))) (H ++ y :: A ++ x :: B) X.
  Proof.
    intro Hr. pose proof x_is_released as Hx. pose proof (Hr x (in_eq _ _)) as Hrx.
    assert (Hry : min_release n <= r y <= start t x) by (apply Hr; auto with datatypes).
    destruct (head_start A (min_release n) (start t x) (finish t x) (finish t y)) as [HT HA].
    { intros j Hj. split; [apply Hr | apply positive]; auto with datatypes. }
    fold T T' in HT.
    assert (Hshift : Z.max (finish t y) (start t x) - Z.max (finish t x) (min_release n) <= p y - p x)
      by (unfold finish, start in *; lia).
    pose proof (Z.mul_le_mono_nonneg_l _ _ (size A) (size_nonneg A) Hshift).
    assert (Hd : finish t y - finish t x <= p y - p x) by (unfold finish, start in *; lia).
    assert (Hlast : finish T' x - finish T y <= 0) by (clearbody T T'; unfold finish, start in *; lia).
    destruct (delay B _ _ 0 (Z.le_refl 0) Hlast) as [_ HB]. apply exchange_has_effect; fold t; fold T T'; lia.
  Qed.

  Lemma busy_lemma : let last := start t y - start t x in
    (forall j, In j (x :: A ++ y :: B) -> min_release n <= r j <= finish t y) ->
    has_effect (exchanged y x d last ((size A + 1) * d + (size B + 1) * last)) (H ++ y :: A ++ x :: B) X.
  Proof.
    intros last Hr. pose proof x_is_released as Hx. pose proof (Hr x (in_eq _ _)) as Hrx.
    assert (Hrun : finish t y + size A * 1 <= T') by (apply takes_time; intros; apply positive; auto with datatypes).
    destruct (head_start A (min_release n) (finish t y) (finish t x) (finish t y)) as [HT HA].
    { intros j Hj. split; [apply Hr | apply positive]; auto with datatypes. }
    destruct (head_start B (min_release n) (finish t y) (finish T y) (finish T' x)) as [_ HB].
    { intros j Hj. split; [apply Hr | apply positive]; auto with datatypes. }
    fold T T' in HT. pose proof (size_nonneg A) as Ha.
    assert (Hd : Z.max (finish t y) (finish t y) - Z.max (finish t x) (min_release n) <= d) by (unfold d; lia).
    assert (Hlast : finish T' x - finish T y <= last /\ finish t y <= finish T' x)
      by (clear HA HB; unfold last, d in *; clearbody T T'; unfold finish, start in *; lia).
    assert (Hrest : Z.max (finish T' x) (finish t y) - Z.max (finish T y) (min_release n) <= last) by lia.
    pose proof (Z.mul_le_mono_nonneg_l _ _ _ Ha Hd). pose proof (Z.mul_le_mono_nonneg_l _ _ _ (size_nonneg B) Hrest).
    apply exchange_has_effect; fold t; fold d T T'; lia.
  Qed.

  Lemma move_lemma : let e := Z.max (finish t y - start t x) 0 in (forall j, In j A -> min_p n <= p j) ->
    has_effect (moved y x (start t y - finish t x + e + size A * (e - min_p n) + size B * Z.max (e - p y) 0))
               (H ++ y :: x :: A ++ B) X.
  Proof.
    intros e Hp. split; [|intro k; split; [apply lower_is_ahead | contradiction]].
    assert (Hx : finish (finish t y) x - finish t x <= e) by (unfold e, finish, start; lia).
    destruct (delay A _ _ e (Z.le_max_r _ _) Hx) as [HT HA]. pose proof (takes_time A _ (finish t x) Hp) as Hrun.
    assert (Hy : T + p y <= finish T y) by (unfold finish, start; lia). fold T in HT, Hrun.
    destruct (delay_by B (finish T y) (ends (finish (finish t y) x) A) (e - p y)) as [_ HB]; [lia|].
    unfold X. repeat (rewrite !total_app; cbn [total]). fold t; fold T. cbn [bound moved].
    assert (finish t y = start t y + p y) by reflexivity. clearbody e. lia.
  Qed.

  Lemma pair_lemma sibling e : (forall j, In j (if sibling : bool then x :: A ++ y :: B else B) -> in_range n j) ->
    pair_effect sibling t x y (size A) (size B) (total (finish t y) A - total (finish t x) A) n e ->
    has_effect e (H ++ y :: A ++ x :: B) X \/ sibling = true /\ has_effect e (H ++ y :: x :: A ++ B) X.
  Proof.
    intros Hrange [| |Ha%size_zero|Ha%size_zero| -> Hr| -> Hr| ->].
    - left. apply exchange_lemma, delay_by. reflexivity.
    - left. apply exchange_lemma. reflexivity.
    - left. fold d. assert (Hlast : finish (finish t y) x - finish (finish t x) y <= Z.max d (- p x) + p x - p y)
        by (unfold d, finish, start; lia).
      destruct (delay_by B _ _ _ Hlast) as [_ HB]. apply exchange_has_effect; rewrite Ha; fold t; cbn [ends total]; lia.
    - left. assert (HB : forall j, In j B -> min_release n <= r j)
        by (intros; apply Hrange; destruct sibling; auto with datatypes).
      apply (delay_after_release B (finish (finish t x) y) (finish (finish t y) x)) in HB.
      apply exchange_has_effect; rewrite Ha; fold t; cbn [ends total]; unfold finish, start in *; lia.
    - left. apply released_lemma. intros j Hj%Hrange. unfold in_range in Hj. lia.
    - left. apply busy_lemma. intros j Hj%Hrange. unfold in_range in Hj. lia.
    - right. split; [reflexivity|]. apply move_lemma. intros. apply Hrange. auto with datatypes.
  Qed.
End TwoJobsInASchedule.

(** ** Two orders of the same jobs *)

Definition reordered k k' n delay := Effect (cost k' - cost k + unscheduled n * delay)
  (fun key => match key with Early => last_end k' - last_end k < 0 | Low Number => rank k' < rank k | _ => False end)
  (fun _ => False).
Inductive order_effect k k' n : effect -> Prop :=
| by_reorder : order_effect k k' n
    (reordered k k' n (Z.max (Z.max (last_end k') (min_release n) - Z.max (last_end k) (min_release n)) 0))
| by_head_start : order_effect k k' n
    (reordered k k' n (Z.max (last_end k') (max_release n) - Z.max (last_end k) (min_release n))).

Lemma reorder_lemma K K' B n e : Permutation K' K -> unscheduled n = size B ->
  (forall j, In j B -> in_range n j) -> (forall j, In j B -> 1 <= p j) ->
  order_effect (Prefix (total 0 K) (ends 0 K) (rank_of K K'))
               (Prefix (total 0 K') (ends 0 K') (1 - rank_of K K')) n e -> has_effect e (K' ++ B) (K ++ B).
Proof.
  intros Hsame%Permutation_length Hu Hrange Hp He.
  assert (exists delay, total (ends 0 K') B - total (ends 0 K) B <= size B * delay /\ e = reordered
    (Prefix (total 0 K) (ends 0 K) (rank_of K K')) (Prefix (total 0 K') (ends 0 K') (1 - rank_of K K')) n delay)
    as (delay & Hdelay & ->).
  { destruct He; eexists; (split; [|reflexivity]); [apply delay_after_release | apply head_start];
      intros j Hj; specialize (Hrange j Hj); specialize (Hp j Hj); unfold in_range in Hrange; lia. }
  split.
  - cbn [bound reordered cost last_end]. rewrite !total_app, Hu. lia.
  - intro k. split; [|contradiction].
    destruct k as [|[]|]; try contradiction; cbn [ahead reordered last_end rank values].
    + intro. rewrite !backwards_app. apply backwards_no_later; [lia|].
      destruct (backwards_head K 0 []) as [? ->], (backwards_head K' 0 []) as [? ->]. cbn [precedes]. compare.
    + rewrite !map_app, precedes_app, precedes_itself by (rewrite !length_of_map; exact Hsame).
      unfold rank_of, read. destruct precedes; compare.
Qed.

(** ** What a node says of the jobs outside a prefix *)

Lemma distinct J : instance J -> NoDup J.
Proof. intros [Hnumbers _]. exact (NoDup_map_inv _ _ Hnumbers). Qed.

Lemma numbers_differ J H x A y B : instance J -> Permutation (H ++ x :: A ++ y :: B) J -> number x <> number y.
Proof.
  intros [Hnumbers _] Hall Hsame. apply (Permutation_map number), Permutation_sym in Hall.
  apply (Permutation_NoDup Hall) in Hnumbers. rewrite map_app in Hnumbers. apply NoDup_remove_2 in Hnumbers.
  apply Hnumbers, in_or_app. right. rewrite Hsame. apply in_map. auto with datatypes.
Qed.

Lemma outside_is_the_rest J K R : NoDup J -> Permutation (K ++ R) J -> Permutation (outside J K) R.
Proof.
  intros HJ Hall. assert (Hdistinct := Permutation_NoDup (Permutation_sym Hall) HJ).
  assert (Hrest : NoDup R /\ forall j, In j R -> ~ In j K).
  { clear Hall. induction K as [|k K IH]; [auto|]. inversion Hdistinct as [|? ? Hk HK]. destruct (IH HK) as [? Hout].
    split; [assumption|]. intros j Hj [->|Hin]; [apply Hk; auto with datatypes | exact (Hout j Hj Hin)]. }
  apply NoDup_Permutation; [apply NoDup_filter, HJ | apply Hrest |].
  intro j. unfold outside. rewrite filter_In, <- Hall, in_app_iff. destruct Hrest as [_ Hout]. specialize (Hout j).
  destruct in_dec; intuition discriminate.
Qed.

Lemma between_extremes xs x : In x xs -> extreme Z.min xs <= x <= extreme Z.max xs.
Proof.
  unfold extreme. generalize (hd 0 xs). intro z.
  induction xs; [contradiction|]. intros [->|Hx%IHxs]; cbn; lia.
Qed.

Lemma least_exceeds z xs : xs <> [] -> (forall x, In x xs -> z < x) -> z < extreme Z.min xs.
Proof.
  intros Hsome Hall. unfold extreme. assert (Hhead : z < hd 0 xs) by (destruct xs; [easy | auto with datatypes]).
  revert Hhead. generalize (hd 0 xs). clear Hsome. induction xs; intros; cbn; auto using Z.min_glb_lt with datatypes.
Qed.

Definition work X := fold_right Z.add 0 (map p X).

Lemma work_of_permutation X Y : Permutation X Y -> work X = work Y.
Proof. unfold work. induction 1; cbn; lia. Qed.

Lemma work_between n X : (forall j, In j X -> in_range n j) -> size X * min_p n <= work X <= size X * max_p n.
Proof.
  unfold work. induction X as [|k X IH]; intro Hp; [cbn; lia|]. destruct IH; [auto with datatypes|].
  destruct (Hp k (in_eq _ _)). rewrite size_cons. cbn [map fold_right]. lia.
Qed.

Lemma jobs_are_valid J X : instance J -> Permutation X J -> forall j, In j X -> 0 <= r j /\ 1 <= p j.
Proof. intros [_ Hjobs] Hall j Hj. apply Hjobs. rewrite <- Hall. exact Hj. Qed.

Lemma lengths_are_positive J K R : instance J -> Permutation (K ++ R) J -> forall j, In j R -> 1 <= p j.
Proof. intros HJ Hall j Hj. apply (jobs_are_valid _ _ HJ Hall). auto with datatypes. Qed.

Lemma prefix_ends J K R : instance J -> Permutation (K ++ R) J -> 0 <= ends 0 K.
Proof.
  intros HJ Hall. pose proof (size_nonneg K). enough (0 + size K <= ends 0 K) by lia.
  apply ends_later. intros j Hj. apply (jobs_are_valid _ _ HJ Hall). auto with datatypes.
Qed.

Lemma two_orders J K K' R : instance J -> Permutation (K ++ R) J -> Permutation K' K -> K' <> K ->
  1 < ends 0 K < total 0 K.
Proof.
  intros HJ Hall Hsame Hother. apply Permutation_sym in Hsame. destruct K as [|j [|k X]].
  - apply Permutation_nil in Hsame. contradiction.
  - apply Permutation_length_1_inv in Hsame. contradiction.
  - apply cost_exceeds_end; [lia|]. intros i Hi. apply (jobs_are_valid _ _ HJ Hall), in_or_app. auto.
Qed.

Lemma node_lemma J K i R : instance J -> Permutation (K ++ i :: R) J ->
  exists r_min r_max p_min p_max, let n := Node (ends 0 K) (size R + 1) r_min r_max p_min p_max (p i + work R) in
  node_of J K = n /\ (0 < p_min /\ -1 < r_min) /\ forall j, In j (i :: R) -> in_range n j.
Proof.
  intros HJ Hall. pose proof (outside_is_the_rest _ _ _ (distinct _ HJ) Hall) as Hrest. do 4 eexists. split; [|split].
  - unfold node_of. f_equal; [|exact (work_of_permutation _ _ Hrest)].
    rewrite <- (size_cons i). unfold size. rewrite Hrest. reflexivity.
  - split; (apply least_exceeds;
      [intros Hnone%map_eq_nil; rewrite Hnone in Hrest; exact (Permutation_nil_cons Hrest)|]);
      intros ? (j & <- & Hj)%in_map_iff; rewrite Hrest in Hj;
      destruct (jobs_are_valid _ _ HJ Hall j (in_or_app _ _ _ (or_intror Hj))); lia.
  - intros j Hj. rewrite <- Hrest in Hj. split; apply between_extremes, in_map, Hj.
Qed.

(** ** From a rule's arithmetic to its claim *)

(* Each schedule through the deleted prefix is answered by one through the other that comes before it. *)
Definition respects order tie rule := forall J P Q R, instance J -> fires J rule P Q -> Permutation (P ++ R) J ->
  exists R', Permutation (Q ++ R') J /\ before order tie (Q ++ R') (P ++ R).

Lemma answer order tie e J Y X : Permutation X J -> Permutation Y X -> has_effect e Y X -> suffices order tie e ->
  Permutation Y J /\ before order tie Y X.
Proof. split; [transitivity X | apply (effect_suffices _ _ e)]; assumption. Qed.

Lemma exchanging (H : list job) x A y B : Permutation (H ++ y :: A ++ x :: B) (H ++ x :: A ++ y :: B).
Proof. apply Permutation_app_head. rewrite <- !Permutation_middle. apply perm_swap. Qed.

Lemma moving (H : list job) x A y B : Permutation (H ++ y :: x :: A ++ B) (H ++ x :: A ++ y :: B).
Proof. apply Permutation_app_head. rewrite <- Permutation_middle. apply perm_swap. Qed.

Lemma sibling_rule order tie c :
  (forall t i j a b sigma r_min r_max p_min p_max P, let n := Node t (a + b + 2) r_min r_max p_min p_max P in
   0 <= a /\ 0 <= b /\ 0 <= t /\ 0 < p_min /\ 0 <= r_min /\ number i <> number j /\ in_range n i /\ in_range n j /\
   p i + p j + (a + b) * p_min <= P <= p i + p j + (a + b) * p_max -> c t i j n = true ->
   exists e, pair_effect true t i j a b sigma n e /\ suffices order tie e) -> respects order tie (Sibling c).
Proof.
  intros Harithmetic J P Q R HJ Hfires Hall. inversion Hfires as [? K i j Hj Hij Hc| |]; subst.
  rewrite <- app_assoc in *. cbn [app] in *.
  rewrite (outside_is_the_rest _ _ _ (distinct _ HJ) Hall) in Hj. destruct Hj as [|Hj]; [contradiction|].
  pose proof (lengths_are_positive _ _ _ HJ Hall) as Hp.
  destruct (node_lemma _ _ _ _ HJ Hall) as (r_min & r_max & p_min & p_max & Hn & Hmin & Hrange). rewrite Hn in Hc.
  destruct (in_split _ _ Hj) as (A & B & ->).
  replace (size (A ++ j :: B) + 1) with (size A + size B + 2) in * by (rewrite size_app, size_cons; lia).
  eapply Harithmetic in Hc as (e & He & Hsuffices).
  2: {
    pose proof (size_nonneg A). pose proof (size_nonneg B). pose proof (prefix_ends _ _ _ HJ Hall).
    pose proof (numbers_differ _ _ _ _ _ _ HJ Hall). pose proof (Hrange i (in_eq _ _)) as Hi.
    pose proof (Hrange j (in_cons _ _ _ Hj)) as Hjs. rewrite <- (work_of_permutation _ _ (Permutation_middle A B j)) in *.
    edestruct work_between with (X := A ++ B) as [Hlow Hhigh].
    { intros k [Hk|Hk]%in_app_or; apply Hrange; auto 6 with datatypes. }
    rewrite size_app in Hlow, Hhigh. unfold in_range, work in *. cbn [map fold_right min_p max_p min_release max_release] in *.
    lia. }
  destruct (pair_lemma K A B i j _ Hp true e Hrange He) as [Heffect|[_ Heffect]].
  - exists (A ++ i :: B). rewrite <- app_assoc. apply (answer _ _ e); auto. apply exchanging.
  - exists (i :: A ++ B). rewrite <- app_assoc. apply (answer _ _ e); auto. apply moving.
Qed.

(* Where the jobs are neighbours, sigma is 0 and the prefix ends with j. *)
Lemma swap_rule order tie (adjacent : bool) c :
  (forall t i j a b sigma Phi r_min r_max p_min p_max P,
   let n := Node (if adjacent then finish t j else Phi) (b + 1) r_min r_max p_min p_max P in
   (0 <= a /\ 0 <= b /\ 0 <= t /\ 0 < p_min /\ 0 <= r_min /\ 0 < p j /\ 0 <= r j /\ number i <> number j /\
    in_range n i /\ p i + b * p_min <= P <= p i + b * p_max) /\
   (if adjacent then a = 0 else let d := finish t i - finish t j in
    a * (d - Z.max d 0) <= sigma <= a * Z.max d 0 /\ finish t j + a <= Phi) ->
   c t i j a (if adjacent then 0 else sigma) n = true ->
   exists e, pair_effect false t j i a b sigma n e /\ suffices order tie e) -> respects order tie (Swap adjacent c).
Proof.
  intros Harithmetic J P Q B HJ Hfires Hall. inversion Hfires as [|? ? H j A i t Hnear Hc|]; subst.
  assert (Hsplit : forall x y, (H ++ x :: A ++ [y]) ++ B = H ++ x :: A ++ y :: B)
    by (intros; rewrite <- app_assoc; cbn; rewrite <- app_assoc; reflexivity).
  exists B. rewrite !Hsplit in *. pose proof (lengths_are_positive _ _ _ HJ Hall) as Hp.
  destruct (node_lemma J (H ++ j :: A) i B HJ) as (r_min & r_max & p_min & p_max & Hn & Hmin & Hrange).
  { rewrite <- app_assoc. exact Hall. }
  edestruct (Harithmetic t i j (size A) (size B) (total (finish t i) A - total (finish t j) A) (ends 0 (H ++ j :: A))
               r_min r_max p_min p_max (p i + work B)) as (e & He & Hsuffices).
  - split.
    + pose proof (size_nonneg A). pose proof (size_nonneg B). pose proof (prefix_ends _ _ _ HJ Hall) as Ht. fold t in Ht.
      pose proof (numbers_differ _ _ _ _ _ _ HJ Hall). pose proof (Hrange i (in_eq _ _)).
      destruct (jobs_are_valid _ _ HJ Hall j); [auto with datatypes|].
      pose proof (work_between _ B (fun k Hk => Hrange k (in_cons _ _ _ Hk))).
      unfold in_range in *. cbn [min_p max_p min_release max_release] in *. lia.
    + destruct adjacent; [rewrite Hnear; reflexivity|]. cbv zeta. set (d := finish t i - finish t j).
      destruct (delay A (finish t i) (finish t j) (Z.max d 0 - d)) as [_ Hgain]; [lia | unfold d; lia |].
      split; [split; [lia | apply delay_by; reflexivity]|]. rewrite ends_app. apply (ends_later A (finish t j)). intros. apply Hp. auto with datatypes.
  - rewrite Hn in Hc. destruct adjacent; [rewrite Hnear, ends_app in * by reflexivity|]; exact Hc.
  - eapply pair_lemma in He as [Heffect|[[=] _]]; [|exact Hp | intros k Hk; exact (Hrange k (in_cons _ _ _ Hk))].
    apply (answer _ _ e); auto. apply exchanging.
Qed.

Lemma reorder_rule order tie recalls c :
  (forall C C' Phi Phi' kappa kappa' u r_min r_max p_min p_max P,
   let k := Prefix C Phi kappa in let k' := Prefix C' Phi' kappa' in let n := Node Phi u r_min r_max p_min p_max P in
   1 <= u /\ 0 < p_min /\ 0 <= r_min <= r_max /\ 0 <= kappa /\ 0 <= kappa' /\ kappa + kappa' = 1 /\
   1 < Phi < C /\ 1 < Phi' < C' /\ u * p_min <= P <= u * p_max -> c k k' n = true ->
   exists e, order_effect k k' n e /\ suffices order tie e) -> respects order tie (Reorder recalls c).
Proof.
  intros Harithmetic J K K' R HJ Hfires Hall. inversion Hfires as [| |? ? ? ? Hsame Hother Hleft Hc]; subst.
  destruct R as [|i R].
  { destruct Hleft. apply Permutation_nil. symmetry. exact (outside_is_the_rest _ _ _ (distinct _ HJ) Hall). }
  destruct (node_lemma _ _ _ _ HJ Hall) as (r_min & r_max & p_min & p_max & Hn & Hmin & Hrange). rewrite Hn in Hc.
  apply Harithmetic in Hc as (e & He & Hsuffices).
  - exists (i :: R). eapply answer; [exact Hall | apply Permutation_app_tail, Hsame | | exact Hsuffices].
    eapply reorder_lemma; [exact Hsame | | exact Hrange | exact (lengths_are_positive _ _ _ HJ Hall) | exact He].
    symmetry. apply size_cons.
  - pose proof (size_nonneg R). destruct (Hrange i (in_eq _ _)) as [_ Hr]. cbn in Hr.
    pose proof (two_orders _ _ _ _ HJ Hall Hsame Hother).
    assert (Hall' : Permutation (K' ++ i :: R) J) by (rewrite Hsame; exact Hall).
    pose proof (two_orders _ _ _ _ HJ Hall' (Permutation_sym Hsame) (not_eq_sym Hother)).
    pose proof (work_between _ _ Hrange) as Hwork. rewrite size_cons in Hwork.
    change (work (i :: R)) with (p i + work R) in Hwork. cbn [min_p max_p] in Hwork.
    unfold rank_of. destruct precedes; lia.
Qed.

Lemma true_rule strict rule : respects [] (negb strict) rule -> is_true_rule strict rule.
Proof.
  intros Hrule J P Q R HJ Hfires Hall. destruct (Hrule J P Q R HJ Hfires Hall) as (R' & ? & Hbefore).
  exists R'. split; [assumption|]. unfold before in Hbefore. cbn in Hbefore. destruct strict; compare.
Qed.

Lemma strict_rule order tie rule : respects [] false rule -> respects order tie rule.
Proof.
  intros Hrule J P Q R HJ Hfires Hall. destruct (Hrule J P Q R HJ Hfires Hall) as (R' & ? & Hbefore).
  exists R'. split; [assumption|]. unfold before in *. cbn in *. compare.
Qed.

(** ** Rules together *)

Fixpoint insertions (j : job) X :=
  (j :: X) :: match X with [] => [] | k :: R => map (cons k) (insertions j R) end.
Fixpoint orders J := match J with [] => [[]] | j :: R => flat_map (insertions j) (orders R) end.

Lemma insertions_are_orders j X : forall Y, In Y (insertions j X) -> Permutation Y (j :: X).
Proof.
  induction X as [|k X IH]; intros Y [<-|HY]; try easy.
  apply in_map_iff in HY as (R & <- & ->%IH). apply perm_swap.
Qed.

Lemma orders_are_all J : forall X, In X (orders J) <-> Permutation X J.
Proof.
  induction J as [|j J IH]; intro X; cbn [orders].
  - split; [intros [<-|[]]; reflexivity | intros ->%Permutation_sym%Permutation_nil; apply in_eq].
  - rewrite in_flat_map. split.
    + intros (Y & <-%IH & HX). apply insertions_are_orders, HX.
    + intro Hall. destruct (Permutation_vs_cons_inv Hall) as (A & B & ->). exists (A ++ B). split.
      * apply IH. symmetry. apply (Permutation_cons_app_inv A B (Permutation_sym Hall)).
      * clear. induction A; [destruct B; apply in_eq | right; apply (in_map (cons a) _ _ IHA)].
Qed.

Section Survival.
  Variables (order : list key) (guard : bool) (rules : list rule) (J : list job) (kept : list job -> Prop).

  (* A rule may leave a tie open only if it deletes for something that the search cannot lose. *)
  Definition may_tie rule := match rule with Sibling _ => guard | Swap _ _ => false | Reorder recalls _ => recalls end.
  Hypothesis rules_respect : Forall (fun rule => respects order (may_tie rule) rule) rules.
  Hypothesis jobs : instance J.
  Hypothesis search : is_search guard rules J kept.

  Definition first X := Permutation X J /\ forall Y, Permutation Y J -> before order true X Y.
  Definition good P := exists R, first (P ++ R).

  Lemma some_schedule_is_first : exists X, first X.
  Proof.
    enough (exists X, Permutation X J /\ forall Y, In Y (orders J) -> before order true X Y) as (X & ? & Hleast).
    { exists X. split; [assumption|]. intros Y HY. apply Hleast, orders_are_all, HY. }
    assert (Hall := fun X => proj1 (orders_are_all J X)). induction (orders J) as [|Y others IH]; [now exists J|].
    destruct IH as (X & HX & Hleast); [auto with datatypes|].
    destruct (precedes false (standing order Y) (standing order X)) eqn:Hless.
    - exists Y. split; [auto with datatypes|]. intros W [<-|HW]; [apply precedes_itself|].
      exact (precedes_trans _ _ _ (precedes_weaken _ _ _ Hless) (Hleast W HW)).
    - exists X. split; [assumption|]. intros W [<-|HW]; [|auto]. rewrite precedes_dual in Hless.
      now apply negb_false_iff.
  Qed.

  Lemma first_is_optimal X : first X -> optimal J X.
  Proof. intros [? Hleast]. split; [assumption|]. intros Y HY%Hleast. unfold before in HY. cbn in HY. compare. Qed.

  Lemma favoured_is_good rule P Q : In rule rules -> fires J rule P Q -> good P -> may_tie rule = true /\ good Q.
  Proof.
    intros Hin Hfires (R & Hall & Hleast). rewrite Forall_forall in rules_respect.
    destruct (rules_respect rule Hin J P Q R jobs Hfires Hall) as (R' & Hall' & Hbefore). destruct (may_tie rule).
    - split; [reflexivity|]. exists R'. split; [assumption|]. intros Y HY.
      exact (precedes_trans _ _ _ Hbefore (Hleast Y HY)).
    - apply Hleast in Hall'. unfold before in *. rewrite precedes_dual, Hall' in Hbefore. discriminate.
  Qed.

  Lemma a_good_sibling_stays K L i : lost guard rules J K L -> good (K ++ [i]) -> exists j, good (K ++ [j]) /\ ~ In j L.
  Proof.
    intros Hlost Hgood. induction Hlost as [|L c k j _ (g & Hg & Hstays) Hin Hfires Hguard]; [eauto|].
    destruct (same k g) as [->|Hother]; [|exists g; cbn; tauto].
    destruct (favoured_is_good _ _ _ Hin Hfires Hg) as [Hon Hj]. exists j. split; [assumption|].
    intros [->|Hlost]; [|exact (Hguard Hon Hlost)].
    inversion Hfires as [? ? ? ? _ Hij _ Hc HP HQ| |]. apply app_inj_tail in HP. apply app_inj_tail in HQ.
    intuition congruence.
  Qed.

  Definition survivor := exists X, optimal J X /\ kept X.

  Lemma one_job_more K i : kept K -> good (K ++ [i]) ->
    survivor \/ exists P, length P = length (K ++ [i]) /\ kept P /\ good P.
  Proof.
    intros Hkept Hi. destruct (proj2 search K Hkept) as (L & Hlost & Hfate).
    destruct (a_good_sibling_stays _ _ _ Hlost Hi) as (j & Hgood & Hstays). pose proof Hgood as (R & Hfirst).
    replace (length (K ++ [i])) with (length (K ++ [j])) by (rewrite !length_of_app; reflexivity).
    destruct (Hfate j) as [|[(rule & Q & Hin & Hfires & Hfavours)|[(X & HX & Hall & Hbound)|]]];
      [|contradiction| | |eauto].
    - destruct Hfirst as [Hall _]. rewrite <- app_assoc in Hall.
      rewrite (outside_is_the_rest _ _ _ (distinct _ jobs) Hall). apply in_eq.
    - destruct (favoured_is_good _ _ _ Hin Hfires Hgood) as [Hties HQ]. right. exists Q.
      destruct Hfires; try easy. cbn in Hties. subst. auto using Permutation_length.
    - left. exists X. repeat split; try assumption. intros Y HY.
      destruct (first_is_optimal _ Hfirst) as [HR Hleast]. specialize (Hbound R HR). specialize (Hleast Y HY). lia.
  Qed.

  Lemma survival : survivor.
  Proof.
    enough (Hleft : forall u K, (length K + u = length J)%nat -> kept K -> good K -> survivor).
    { exact (Hleft _ [] eq_refl (proj1 search) some_schedule_is_first). }
    induction u as [|u IH]; intros K Hsize Hkept (R & Hfirst);
      pose proof (Permutation_length (proj1 Hfirst)) as Hlength; rewrite length_of_app in Hlength;
      destruct R as [|i R]; cbn in Hlength; try lia.
    - rewrite app_nil_r in Hfirst. exists K. auto using first_is_optimal.
    - destruct (one_job_more K i Hkept) as [|(P & HP & ? & ?)]; [exists R; now rewrite <- app_assoc | assumption |].
      rewrite length_of_app in HP. cbn in HP. apply (IH P); [lia | assumption ..].
  Qed.
End Survival.

Theorem rules_together order guard rules :
  Forall (fun rule => respects order (may_tie guard rule) rule) rules -> an_optimum_survives guard rules.
Proof. intros Hrules J kept. exact (survival order guard rules J kept Hrules). Qed.

(** ** A search that can be run, which shows that [is_search] can be met *)

Section ConcreteSearch.
  Variables (guard : bool) (rules : list rule) (J : list job).

  Definition among j L := if in_dec same j L then true else false.
  Definition is_in P nodes := if in_dec (list_eq_dec same) P nodes then true else false.

  Definition beats K L i rule j := match rule with
    | Sibling c => negb (among j [i]) && negb (guard && among j L) && c (ends 0 K) i j (node_of J K)
    | _ => false end.
  Definition losers K := fold_right
    (fun i L => if existsb (fun rule => existsb (beats K L i rule) (outside J K)) rules then i :: L else L)
    [] (outside J K).

  Fixpoint splits (K : list job) := match K with
    | [] => [] | j :: R => ([], j, R) :: map (fun '(K1, k, K2) => (j :: K1, k, K2)) (splits R) end.
  Definition deletes nodes K i rule := let P := K ++ [i] in match rule with
    | Sibling _ => false
    | Swap adjacent c => existsb (fun '(K1, j, K2) => let t := ends 0 K1 in implb adjacent (size K2 =? 0) &&
        c t i j (size K2) (total (finish t i) K2 - total (finish t j) K2) (node_of J K)) (splits K)
    | Reorder recalls c => (0 <? size (outside J P)) && existsb (fun Q => negb (is_in Q [P]) &&
        implb recalls (is_in Q nodes) && c (Prefix (total 0 P) (ends 0 P) (rank_of P Q))
          (Prefix (total 0 Q) (ends 0 Q) (1 - rank_of P Q)) (node_of J P)) (orders P)
    end.
  Definition falls nodes K i := among i (losers K) || existsb (deletes nodes K i) rules.

  (* Depth first. It returns all the prefixes that it has kept. *)
  Fixpoint explore (fuel : list job) K nodes := match fuel with
    | [] => K :: nodes
    | _ :: fuel => fold_left (fun nodes i => if falls nodes K i then nodes else explore fuel (K ++ [i]) nodes)
                             (outside J K) (K :: nodes) end.
  Definition is_closed nodes := is_in [] nodes &&
    forallb (fun K => forallb (fun i => is_in (K ++ [i]) nodes || falls nodes K i) (outside J K)) nodes.

  Lemma among_spec j L : among j L = true <-> In j L.
  Proof. unfold among. now destruct in_dec. Qed.

  Lemma is_in_spec P nodes : is_in P nodes = true <-> In P nodes.
  Proof. unfold is_in. now destruct in_dec. Qed.

  Lemma losers_are_lost K : lost guard rules J K (losers K).
  Proof.
    unfold losers. generalize (outside J K) at 2. intro siblings. induction siblings as [|i ? IH]; [constructor|].
    cbn [fold_right]. set (L := fold_right _ _ _) in *. destruct existsb eqn:Hsome; [|exact IH].
    apply existsb_exists in Hsome as ([c| |] & Hin & (j & Hj & Hbeats)%existsb_exists); try discriminate.
    apply andb_prop in Hbeats as [[Hother Hguard]%andb_prop Hc].
    apply (one_more _ _ _ _ L c i j IH Hin); [constructor; [exact Hj | | exact Hc]|].
    - intros ->. rewrite (proj2 (among_spec j [j]) (in_eq _ _)) in Hother. discriminate.
    - intros Hon Hlost%among_spec. rewrite Hon, Hlost in Hguard. discriminate.
  Qed.

  Lemma splits_spec K : forall K1 j K2, In (K1, j, K2) (splits K) -> K = K1 ++ j :: K2.
  Proof.
    induction K as [|k K IH]; [contradiction|]. intros K1 j K2 [[= <- <- <-]|Hin]; [reflexivity|].
    apply in_map_iff in Hin as ([[? ?] ?] & [= <- <- <-] & ->%IH). reflexivity.
  Qed.

  Lemma deletes_spec nodes K i rule :
    In rule rules -> deletes nodes K i rule = true -> deleted rules J (fun P => In P nodes) (K ++ [i]).
  Proof.
    intros Hin Hdeletes. exists rule.
    destruct rule as [|adjacent c|recalls c]; [discriminate | |]; cbn [deletes] in Hdeletes.
    - apply existsb_exists in Hdeletes as ([[K1 j] K2] & ->%splits_spec & [Hnear Hc]%andb_prop).
      exists (K1 ++ i :: K2 ++ [j]). repeat split; [exact Hin|]. rewrite <- app_assoc.
      apply on_swap; [intros ->; apply size_zero, Z.eqb_eq, Hnear | exact Hc].
    - apply andb_prop in Hdeletes as
      [Hleft (Q & HQ%orders_are_all & [[Hother Hseen]%andb_prop Hc]%andb_prop)%existsb_exists].
      exists Q. repeat split; [exact Hin | | destruct recalls; [apply is_in_spec, Hseen | exact I]].
      apply on_orders; [exact HQ | | intro Hnone; now rewrite Hnone in Hleft | exact Hc].
      intros ->. rewrite (proj2 (is_in_spec _ _) (in_eq _ _)) in Hother. discriminate.
  Qed.

  Lemma closed_is_search nodes : is_closed nodes = true -> is_search guard rules J (fun P => In P nodes).
  Proof.
    intros [Hroot%is_in_spec Hall]%andb_prop. split; [exact Hroot|]. intros K HK. exists (losers K).
    split; [apply losers_are_lost|]. intros i Hi. rewrite forallb_forall in Hall. specialize (Hall K HK).
    rewrite forallb_forall in Hall. specialize (Hall i Hi). unfold falls in Hall.
    rewrite !orb_true_iff, is_in_spec, among_spec, existsb_exists in Hall.
    destruct Hall as [|[|(rule & ? & ?)]]; eauto using deletes_spec.
  Qed.
End ConcreteSearch.

(* The example of Yanai and Fujie (2004), whose optimum is 101. *)
Definition paper := [Job 0 9 0; Job 5 8 1; Job 8 8 2; Job 12 1 3; Job 26 5 4].
Definition complete nodes := filter (fun X => size X =? size paper) nodes.

Lemma paper_is_an_instance : instance paper.
Proof. split; [repeat constructor|]; cbn; intuition (subst; cbn; easy). Qed.

(** ** The steps of a written proof

   Each maximum, minimum and quotient gets a name, and is an unknown until it is settled. Each product that a step needs
   is stated. What is left is linear, and so [lia] decides it without any search. *)

Inductive stands_for (value : Z) : Z -> Prop := itself : stands_for value value.
Definition cases_of (name : Z) (cases : Prop) := cases.

Lemma settled name value : name = value -> stands_for value name.
Proof. intros ->. constructor. Qed.

Lemma quotient x y : 0 < y -> y * (x / y) <= x /\ x < y * (x / y) + y.
Proof. intro Hy. pose proof (Z.mul_div_le x y Hy). pose proof (Z.mul_succ_div_gt x y Hy). lia. Qed.

Ltac linear :=
  repeat match goal with
  | name := Z.max _ _ |- _ => clearbody name
  | name := Z.min _ _ |- _ => clearbody name
  | name := Z.div _ _ |- _ => clearbody name
  end;
  repeat match goal with name := _ |- _ => subst name end;
  repeat match goal with H : stands_for _ _ |- _ => destruct H end;
  lia.

Ltac plain_facts :=
  cbv zeta; unfold in_range; cbn [min_p max_p min_release max_release];
  let facts := fresh in let condition := fresh "condition" in
  intros facts condition; decompose [and] facts; clear facts.

Lemma never : false = true <-> False.
Proof. easy. Qed.

Ltac as_inequalities H :=
  repeat (rewrite orb_true_iff in H || rewrite andb_true_iff in H);
  rewrite ?Z.ltb_lt, ?Z.leb_le, ?Z.eqb_eq, ?never in H.

Ltac extreme name bounds cases :=
  assert bounds by (unfold name; clear; lia);
  assert (cases_of name cases) by (unfold cases_of, name; clear; lia).

Ltac quotient_of name x y := assert (y * name <= x /\ x < y * name + y) by (apply quotient; linear).

Ltac open_cases name := try match goal with H : cases_of name _ |- _ => red in H end.

Ltac settle name value :=
  let H := fresh in
  assert (H : name = value) by (open_cases name; open_cases value; linear);
  try match goal with earlier : stands_for _ name |- _ => clear earlier end;
  apply settled in H.

(* A step adds a multiple of a fact. *)
Ltac step factor fact := match fact with
  | ?x <= ?y => assert (0 <= factor * (y - x)) by (apply Z.mul_nonneg_nonneg; linear)
  | ?x < ?y => assert (0 <= factor * (y - x - 1)) by (apply Z.mul_nonneg_nonneg; linear)
  | ?x = ?y => assert (factor * (y - x) = 0) by (apply Z.eq_mul_0; right; linear)
  end.

Ltac use lemma := eexists; split; [
  apply lemma; try reflexivity; cbn [max_release]; unfold finish, start;
  repeat match goal with name := Z.max _ _ |- _ => progress fold name end; linear|].

(** * Part 3. The rules *)

(* PROOFS *)
