"""Seeded random OpenDSS scripts that mix every kind of element, and every way to write one, that holonic reads."""

import random

LIBRARY = """
New Linecode.seq3 r1=0.3 x1=0.5 r0=0.7 x0=1.4 c1=9 c0=4 units=km normamps=400
New Linecode.euro3 r1=0.2 x1=0.3 r0=0.5 x0=1.0 units=km basefreq=50
New Linecode.mat3 nphases=3 units=mi rmatrix=[.35|.16 .34|.16 .15 .34] xmatrix=[1.02|.5 1.05|.42 .38 1.03]
~ cmatrix=[16|-5 15|-3 -2 15]
New Linecode.kron3 nphases=4 units=kft rmatrix=[.07|.02 .07|.02 .02 .07|.02 .02 .02 .12]
~ xmatrix=[.26|.15 .26|.13 .14 .26|.14 .15 .14 .29] cmatrix=[3|-1 3|-.5 -.7 3|-.4 -.6 -.4 2.5] kron=yes
New Linecode.seq2 nphases=2 r1=0.4 x1=0.5 r0=0.9 x0=1.4 units=km
New Linecode.seq1 nphases=1 r1=0.8 x1=0.6 units=km
New Linecode.triplex nphases=2 units=kft rmatrix=[.41|.118 .41] xmatrix=[.167|.128 .167] cmatrix=[3|-2.4 3]
New Wiredata.phase rac=0.306 runits=mi gmrac=0.0244 gmrunits=ft diam=0.721 radunits=in normamps=530
New Wiredata.neutral rdc=0.37 runits=km radius=0.7 radunits=cm
New CNData.cable runits=mi radunits=in gmrunits=ft inslayer=0.22 diains=1.06 diacable=1.29 epsr=2.3 rac=0.41
~ gmrac=0.0171 diam=0.567 rstrand=14.87 gmrstrand=0.00208 diastrand=0.0641 k=13
New TSData.tape runits=mi radunits=in gmrunits=ft inslayer=0.22 diains=0.82 diacable=1.06 rac=0.97 gmrac=0.0111
~ diam=0.368 diashield=0.88 tapelayer=0.005 tapelap=20
New LineSpacing.pole nconds=4 nphases=3 units=ft x=[-4 -1 3 0] h=[28 28 28 24]
New LineSpacing.trench nconds=3 nphases=3 units=ft x=[-0.5 0 0.5] h=[-4 -4 -4]
New LineGeometry.pole3 nconds=4 nphases=3 reduce=y
~ cond=1 wire=phase x=-1.2 h=9 units=m cond=2 wire=phase x=0 h=9.5 cond=3 wire=phase x=1.2 h=9
~ cond=4 wire=neutral x=0.2 h=7
New LineGeometry.carson3 nconds=4 nphases=3 reduce=y spacing=pole wires=[phase phase phase neutral]
New LineGeometry.full3 nconds=4 nphases=3 reduce=y spacing=pole wires=[phase phase phase neutral]
New LineGeometry.wires4 nconds=4 nphases=3 spacing=pole wires=[phase phase phase neutral]
New LineGeometry.tape1 nconds=2 nphases=1 units=ft cond=1 tscable=tape x=0 h=-4 cond=2 wire=neutral x=0.25 h=-4
~ reduce=y
New XfmrCode.service phases=1 windings=3 kvs=[7.2 .12 .12] kvas=[50 50 50] %rs=[.6 1.2 1.2] xhl=2.04 xht=2.04 xlt=1.36
~ %noloadloss=0.2 %imag=0.5
New XYCurve.efficiency npts=3 xarray=[.1 .5 1] yarray=[.86 .95 .97]
"""

LINES = {
    3: [
        "linecode=seq3",
        "linecode=euro3",
        "linecode=mat3",
        "linecode=kron3",
        "geometry=pole3",
        "geometry=carson3 earthmodel=carson rho=40",
        "geometry=full3 earthmodel=fullcarson",
        "spacing=pole wires=[phase phase phase neutral]",
        "spacing=trench cncables=[cable cable cable]",
        "r1=0.0002 x1=0.0004 r0=0.0005 x0=0.001",
    ],
    2: ["linecode=seq2", "phases=2 rmatrix=[.0005|.0001 .0005] xmatrix=[.0007|.0003 .0007] cmatrix=[0|0 0]"],
    1: ["linecode=seq1", "geometry=tape1", "phases=1 r1=0.0007 x1=0.0006"],
}
SOURCES = ["mvasc3=200 mvasc1=180", "isc3=9000 isc1=8000 x1r1=6", "r1=0.1 x1=0.6 r0=0.2 x0=1", "z1=[0.1 0.5]"]
MODELS = ["1", "2", "3", "4 cvrwatts=0.8 cvrvars=3", "5", "6", "7", "8 zipv=[.3 .3 .4 .5 .2 .3 .2]"]


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.commands = []
        self.count = 0
        self.primary = {"s": [1, 2, 3]}

    def name(self):
        self.count += 1
        return f"n{self.count}"

    def new(self, kind, properties):
        name = self.name()
        self.commands.append(f"New {kind}.{name} {properties}")
        return f"{kind}.{name}"

    def line(self):
        choice = self.random.choice
        near = choice(list(self.primary))
        nodes = self.primary[near]
        if self.random.random() < 0.3:
            nodes = sorted(self.random.sample(nodes, self.random.randint(1, len(nodes))))
        far = self.name()
        self.primary[far] = nodes
        suffix = "".join(f".{node}" for node in nodes)
        length = f"length={self.random.randint(100, 900)} units=m"
        self.new("Line", f"bus1={near}{suffix} bus2={far}{suffix} {choice(LINES[len(nodes)])} {length}")

    def load(self, terminal, kw):
        size = self.random.choice(
            [f"kw={kw} pf=0.93", f"kw={kw} kvar={kw / 3}", f"kva={kw} pf=-0.97", f"xfkva={kw} pf=0.9"]
        )
        limits = self.random.choice(["", "vminpu=0.8 vmaxpu=1.2", "vminpu=1.1 vmaxpu=1.2", "vminpu=0.7 vmaxpu=0.8"])
        # `Set allocationfactors` leaves OpenDSS with the old kvar of a load whose kvar is fixed.
        models = [model for model in MODELS if not (size.startswith("xfkva") and model in ("6", "7"))]
        return self.new("Load", f"{terminal} {size} model={self.random.choice(models)} {limits}")

    def terminal(self, bus):
        nodes = self.primary[bus]
        suffix = "".join(f".{node}" for node in nodes)
        ways = [f"phases=1 bus1={bus}.{self.random.choice(nodes)} kv=7.2"]
        if len(nodes) > 1:
            ways += [f"phases=1 conn=delta bus1={bus}.{nodes[0]}.{nodes[1]} kv=12.47"]
            ways += [f"phases={len(nodes)} bus1={bus}{suffix} kv=12.47"]
        if len(nodes) == 3:
            ways += [f"bus1={bus} conn=delta kv=13.2"]
        return self.random.choice(ways)

    def device(self, bus):
        terminal = self.terminal(bus)
        kind, properties = self.random.choice(
            [
                ("Capacitor", "kvar=150"),
                ("Capacitor", "kvar=300 numsteps=3 states=[1 1 0]"),
                ("Capacitor", "cuf=2 r=3 xl=20"),
                ("Reactor", "kvar=90 r=30"),
                ("Generator", "kw=150 pf=0.9"),
                ("Generator", "kw=150 kvar=-30 model=2"),
                ("PVSystem", "pmpp=200 kva=180 irradiance=0.8 effcurve=efficiency pf=-0.95"),
                ("PVSystem", "pmpp=200 kva=150 kvar=40"),
                ("Storage", "kwrated=100 kwhrated=400 state=discharging %discharge=60"),
                ("Storage", "kwrated=100 kwhrated=400 %stored=50 state=charging"),
            ]
        )
        # OpenDSS miscounts the power of an impedance generator between two phases.
        if "model=2" in properties and terminal.startswith("phases=1 conn=delta"):
            properties = properties.replace("model=2", "model=1")
        # It counts the earlier steps of a delta again with each later one.
        if "conn=delta" in terminal:
            properties = properties.replace("states=[1 1 0]", "states=[0 1 0]")
        self.new(kind, f"{terminal} {properties}")

    def service(self, bus):
        low, house = self.name(), self.name()
        self.new(
            "Transformer", f"xfmrcode=service buses=[{bus}.{self.random.choice(self.primary[bus])} {low}.1.0 {low}.0.2]"
        )
        self.new("Line", f"bus1={low}.1.2 bus2={house}.1.2 linecode=triplex length=80 units=ft")
        self.load(f"phases=1 bus1={house}.1 kv=0.12", 9)
        self.load(f"phases=1 bus1={house}.1.2 kv=0.24", 14)

    def bank(self, bus):
        low = self.name()
        first, second = self.random.choices(["wye", "delta"], k=2)
        neutral = ".1.2.3.4 rneut=0.02 xneut=0.01" if second == "wye" and self.random.random() < 0.4 else ""
        self.new(
            "Transformer",
            f"xhl=5 %loadloss=1.1 %imag=0.6 leadlag={self.random.choice(['lag', 'lead'])} "
            f"wdg=1 conn={first} kv=12.47 kva=500 tap=0.975 bus={bus} wdg=2 conn={second} kv=0.48 bus={low}{neutral}",
        )
        self.load(f"bus1={low} conn=delta kv=0.48", 150)
        self.load(f"phases=1 bus1={low}.2.3 conn=delta kv=0.48", 40)
        if second == "wye":
            self.load(f"phases=1 bus1={low}.1{'.4' if neutral else ''} kv=0.277", 30)

    def three_windings(self, bus):
        second, third = self.name(), self.name()
        self.new(
            "Transformer",
            f"windings=3 buses=[{bus} {second} {third}] conns=[wye wye delta] kvs=[12.47 4.16 0.48] "
            "kvas=[900 600 300] xscarray=[6 9 4]",
        )
        self.load(f"phases=1 bus1={second}.2 kv=2.4", 90)
        self.load(f"bus1={third} conn=delta kv=0.48", 120)

    def open_delta(self, bus):
        low = self.name()
        for high, across in ((".1", ".1.2"), (".2", ".2.3")):
            self.new("Transformer", f"phases=1 buses=[{bus}{high} {low}{across}] kvs=[7.2 0.48] kvas=[100 100] xhl=2")
        self.load(f"bus1={low} conn=delta kv=0.48", 70)

    def four_wires(self, bus):
        far = self.name()
        self.new("Line", f"bus1={bus}.1.2.3.0 bus2={far}.1.2.3.4 geometry=wires4 length=0.6 units=km")
        self.new("Reactor", f"phases=1 bus1={far}.4 bus2={far}.0 r=25 x=0")
        self.load(f"phases=1 bus1={far}.2.4 kv=7.2", 200)

    def in_series(self, bus):
        far = self.name()
        self.primary[far] = [1, 2, 3]
        kind, size = self.random.choice(
            [("Reactor", "r=0.1 x=0.8"), ("Reactor", "z1=[.1 .5] z0=[.3 1]"), ("Capacitor", "cuf=4000")]
        )
        self.new(kind, f"bus1={bus} bus2={far} {size}")

    def later_command(self, loads):
        load = self.random.choice(loads)
        self.commands.append(
            self.random.choice(
                [
                    f"Edit {load} kw=55",
                    f"{load}.pf=0.8",
                    f"Disable {load}",
                    # Without `conn`, OpenDSS grounds the third leg of a delta's copy.
                    f"New Load.{self.name()} like={load.split('.')[1]} bus1=s.1.2.3 conn=wye kw=70",
                    "BatchEdit Load.n1.* model=2",
                    "Set loadmult=0.7",
                    "Set allocationfactors=0.8",
                    "Disable Storage.*",
                ]
            )
        )


def random_script(seed):
    writer = Writer(seed)
    choice = writer.random.choice
    writer.commands += ["Clear", f"New Circuit.random bus1=s basekv=12.47 pu=1.02 angle=30 {choice(SOURCES)}", LIBRARY]
    writer.line()
    for _ in range(8):
        writer.line()
        three_phase = [bus for bus, nodes in writer.primary.items() if len(nodes) == 3]
        choice([writer.bank, writer.three_windings, writer.open_delta, writer.four_wires, writer.in_series])(
            choice(three_phase)
        )
        choice([writer.service, writer.device])(choice(list(writer.primary)))
    loads = [writer.load(writer.terminal(bus), 120) for bus in writer.primary]
    for _ in range(3):
        writer.later_command(loads)
    writer.commands += ["Set voltagebases=[12.47 4.16 0.48 0.208]", "CalcVoltageBases"]
    return "\n".join(writer.commands) + "\n"
