"""Random domains shaped like those of robots: tokens that are held while an action runs, and batteries."""

from support.domains import Writer, joined


class RobotWriter(Writer):
    """The things are the robots."""

    def __init__(self, random, features):
        super().__init__(random, features)
        self.objects = {"home": "place", "away": "place", "b1": "box"}
        self.objects |= self.pick({}, {"b2": "box"}, {"b2": "box"}, {"far": "place"})
        self.predicates = {"in": ("thing", "place"), "idle": ("thing",), "seen": ("place",)}
        self.functions = self.pick({"x": ()}, {"charge": ("thing",)})
        self.static = {"link": ("place", "place"), "k": ()}

    def action(self, number):
        job = "move" if number == 0 else self.pick("look", "look", "recharge")
        scope = {"?r": "thing", "?p": "place"} | ({"?q": "place"} if job == "move" else {})
        battery, price = self.use(self.functions, scope), self.pick("1", "1", "2", "(k)")
        conditions, effects = [], []

        def hold(before, after):
            conditions.append(f"(at start {before})")
            effects.extend(
                [f"(at {self.usually('start', 'end')} (not {before}))", f"(at {self.usually('end', 'start')} {after})"]
            )

        if job == "move":
            hold("(in ?r ?p)", "(in ?r ?q)")
            conditions.append("(over all (link ?p ?q))")
        else:
            conditions.append(f"({self.pick('over all', 'over all', 'at start', 'at end')} (in ?r ?p))")
        if self.random.random() < 0.5:
            hold("(idle ?r)", "(idle ?r)")
        if job == "recharge":
            conditions += [f"(at start (<= {battery} 1))", f"(at start {self.pick('(= ?p home)', '(seen ?p)')})"]
            effects.append(f"(at end ({self.pick('assign', 'increase')} {battery} {self.pick('2', '3')}))")
        elif self.random.random() < 0.85:
            conditions.append(f"({self.usually('at start', 'over all')} (>= {battery} {price}))")
            effects.append(f"(at {self.pick('start', 'end', 'end')} (decrease {battery} {price}))")
        effects += ["(at end (seen ?p))"] * (job == "look")
        if self.random.random() < 0.2:
            conditions.append(f"({self.pick('at start', 'over all', 'at end')} {self.literal(scope)})")
        return (
            f"(:durative-action a{number} :parameters ({' '.join(f'{name} - {kind}' for name, kind in scope.items())})"
            f" :duration (= ?duration {self.step()})\n"
            f"  :condition {joined('and', conditions)}\n  :effect {joined('and', effects)})"
        )

    def usually(self, common, rare):
        return common if self.random.random() < 0.85 else rare

    def start(self):
        robots = [name for name, kind in self.objects.items() if kind == "box"]
        facts = [f"(in {robot} {self.pick('home', 'away')})" for robot in robots] + [f"(idle {r})" for r in robots]
        facts += [fact for fact in self.instances(self.names(False)) if self.random.random() < 0.8]
        values = [f"(= {fluent} {self.random.randint(1, 4)})" for fluent in self.instances(self.functions)]
        return [*facts, *values, f"(= (k) {self.step()})"]
