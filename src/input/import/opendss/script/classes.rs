//! The classes that are read, with OpenDSS's own properties.

pub(in super::super) struct Class {
    pub name: &'static str,
    /// In OpenDSS's order, which settles what an abbreviation or a value without a name stands for.
    properties: &'static str,
    /// Those that can change a power flow and are not used.
    pub unused: &'static str,
}

impl Class {
    pub fn named(name: &str) -> Option<&'static Self> {
        CLASSES.iter().find(|class| class.name.eq_ignore_ascii_case(name))
    }

    /// The property with this name, or else the first that begins so.
    pub fn property(&self, written: &str) -> Option<&'static str> {
        completed(self.properties, written)
    }

    /// What a value without a name sets.
    pub fn property_after(&self, previous: Option<&str>) -> Option<&'static str> {
        let mut properties = self.properties.split(' ');
        if let Some(previous) = previous {
            properties.find(|&property| property == previous)?;
        }
        properties.next()
    }
}

/// Of a list of words, the one that is written out or abbreviated.
pub(in super::super) fn completed(words: &'static str, written: &str) -> Option<&'static str> {
    let begins_so = |word: &&str| word.get(..written.len()).is_some_and(|start| start.eq_ignore_ascii_case(written));
    let exact = words.split(' ').find(|word| word.eq_ignore_ascii_case(written));
    exact.or_else(|| words.split(' ').find(begins_so)).filter(|_| !written.is_empty())
}

pub(in super::super) const CLASSES: &[Class] = &[
    Class {
        name: "vsource",
        properties: "bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype \
            sequence bus2 z1 z0 z2 puz1 puz0 puz2 basemva yearly daily duty model puzideal spectrum basefreq enabled \
            like",
        unused: "frequency sequence z2 puz2 yearly daily model",
    },
    Class {
        name: "line",
        properties: "bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho \
            geometry units spacing wires earthmodel cncables tscables b1 b0 seasons ratings linetype normamps \
            emergamps faultrate pctperm repair basefreq enabled like",
        unused: "",
    },
    Class {
        name: "linecode",
        properties: "nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate \
            pctperm repair kron rg xg rho neutral b1 b0 seasons ratings linetype like",
        unused: "",
    },
    Class {
        name: "linegeometry",
        properties: "nconds nphases cond wire x h units normamps emergamps reduce spacing wires cncable tscable \
            cncables tscables seasons ratings linetype like",
        unused: "",
    },
    Class { name: "linespacing", properties: "nconds nphases x h units like", unused: "" },
    Class {
        name: "wiredata",
        properties: "rdc rac runits gmrac gmrunits radius radunits normamps emergamps diam seasons ratings \
            capradius like",
        unused: "",
    },
    Class {
        name: "cndata",
        properties: "k diastrand gmrstrand rstrand epsr inslayer diains diacable rdc rac runits gmrac gmrunits \
            radius radunits normamps emergamps diam seasons ratings capradius like",
        unused: "",
    },
    Class {
        name: "tsdata",
        properties: "diashield tapelayer tapelap epsr inslayer diains diacable rdc rac runits gmrac gmrunits radius \
            radunits normamps emergamps diam seasons ratings capradius like",
        unused: "",
    },
    Class {
        name: "transformer",
        properties: "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt \
            xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps \
            subname %imag ppm_antifloat %rs bank xfmrcode xrconst x12 x13 x23 leadlag wdgcurrents core rdcohms \
            seasons ratings normamps emergamps faultrate pctperm repair basefreq enabled like",
        unused: "",
    },
    Class {
        name: "xfmrcode",
        properties: "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt xscarray \
            thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva maxtap mintap numtaps %imag \
            ppm_antifloat %rs x12 x13 x23 rdcohms seasons ratings like",
        unused: "",
    },
    Class {
        name: "reactor",
        properties: "bus1 bus2 phases kvar kv conn rmatrix xmatrix parallel r x rp z1 z2 z0 z rcurve lcurve lmh \
            normamps emergamps faultrate pctperm repair basefreq enabled like",
        unused: "z2 basefreq",
    },
    Class {
        name: "capacitor",
        properties: "bus1 bus2 phases kvar kv conn cmatrix cuf r xl harm numsteps states normamps emergamps \
            faultrate pctperm repair basefreq enabled like",
        unused: "basefreq",
    },
    Class {
        name: "load",
        properties: "phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu \
            vmaxpu vminnorm vminemerg xfkva allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor \
            cvrcurve numcust zipv %seriesrl relweight vlowpu puxharm xrharm spectrum basefreq enabled like",
        unused: "growth cvrcurve duty",
    },
    Class {
        name: "generator",
        properties: "phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty dispmode dispvalue conn status \
            class vpu maxkvar minkvar pvfactor forceon kva mva xd xdp xdpp h d usermodel userdata shaftmodel \
            shaftdata dutystart debugtrace balanced xrdp usefuel fuelkwh %fuel %reserve refuel dynamiceq dynout \
            spectrum basefreq enabled like",
        unused: "dispmode dispvalue usermodel balanced",
    },
    Class {
        name: "pvsystem",
        properties: "phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva %cutin %cutout effcurve \
            p-tcurve %r %x model vminpu vmaxpu balanced limitcurrent yearly daily duty tyearly tdaily tduty class \
            usermodel userdata debugtrace varfollowinverter dutystart wattpriority pfpriority %pminnovars \
            %pminkvarmax kvarmax kvarmaxabs kvdc kp pitol safevoltage safemode dynamiceq dynout controlmode amplimit \
            amplimitgain spectrum basefreq enabled like",
        unused: "balanced limitcurrent usermodel controlmode %pminnovars %pminkvarmax tyearly tdaily",
    },
    Class {
        name: "storage",
        properties: "phases bus1 kv conn kw kvar pf kva %cutin %cutout effcurve varfollowinverter kvarmax \
            kvarmaxabs wattpriority pfpriority %pminnovars %pminkvarmax kwrated %kwrated kwhrated kwhstored %stored \
            %reserve state %discharge %charge %effcharge %effdischarge %idlingkw %idlingkvar %r %x model vminpu \
            vmaxpu balanced limitcurrent yearly daily duty dispmode dischargetrigger chargetrigger timechargetrig \
            class dynadll dynadata usermodel userdata debugtrace kvdc kp pitol safevoltage safemode dynamiceq dynout \
            controlmode amplimit amplimitgain spectrum basefreq enabled like",
        unused: "effcurve %cutin %cutout balanced limitcurrent usermodel dynadll controlmode dischargetrigger \
            chargetrigger %pminnovars %pminkvarmax",
    },
    Class {
        name: "regcontrol",
        properties: "transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr \
            revx tapdelay debugtrace maxtapchange inversetime tapwinding vlimit ptphase revthreshold revdelay \
            revneutral eventlog remoteptratio tapnum reset ldc_z rev_z cogen basefreq enabled like",
        unused: "",
    },
    Class {
        name: "capcontrol",
        properties: "element terminal capacitor type ptratio ctratio onsetting offsetting delay voltoverride vmax \
            vmin delayoff deadtime ctphase ptphase vbus eventlog usermodel userdata pctminkvar reset controlsignal \
            basefreq enabled like",
        unused: "vbus usermodel controlsignal pctminkvar",
    },
    Class {
        name: "swtcontrol",
        properties: "switchedobj switchedterm action lock delay normal state reset basefreq enabled like",
        unused: "",
    },
    Class {
        name: "fuse",
        properties: "monitoredobj monitoredterm switchedobj switchedterm fusecurve ratedcurrent delay action normal \
            state basefreq enabled like",
        unused: "",
    },
    Class {
        name: "recloser",
        properties: "monitoredobj monitoredterm switchedobj switchedterm numfast phasefast phasedelayed groundfast \
            grounddelayed phasetrip groundtrip phaseinst groundinst reset shots recloseintervals delay action \
            tdphfast tdgrfast tdphdelayed tdgrdelayed normal state basefreq enabled like",
        unused: "",
    },
    Class {
        name: "relay",
        properties: "monitoredobj monitoredterm switchedobj switchedterm type phasecurve groundcurve phasetrip \
            groundtrip tdphase tdground phaseinst groundinst reset shots recloseintervals delay overvoltcurve \
            undervoltcurve kvbase 47%pickup 46baseamps 46%pickup 46isqt variable overtrip undertrip breakertime \
            action z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace distreverse normal state \
            doc_tiltanglelow doc_tiltanglehigh doc_tripsettinglow doc_tripsettinghigh doc_tripsettingmag \
            doc_delayinner doc_phasecurveinner doc_phasetripinner doc_tdphaseinner doc_p1blocking basefreq enabled \
            like",
        unused: "",
    },
    Class {
        name: "energymeter",
        properties: "element terminal action option kvanormal kvaemerg peakcurrent zonelist localonly mask losses \
            linelosses xfmrlosses seqlosses 3phaselosses vbaselosses phasevoltagereport int_rate int_duration saifi \
            saifikw saidi caidi custinterrupts basefreq enabled like",
        unused: "zonelist",
    },
    Class {
        name: "loadshape",
        properties: "npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax \
            sinterval minterval pbase qbase pmult pqcsvfile memorymapping interpolation like",
        unused: "pbase qbase",
    },
    Class {
        name: "xycurve",
        properties: "npts points yarray xarray csvfile sngfile dblfile x y xshift yshift xscale yscale like",
        unused: "csvfile sngfile dblfile",
    },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_name_goes_before_an_abbreviation() {
        let load = Class::named("LOAD").unwrap();
        assert_eq!(
            ["kVA", "kva", "bus", "nothing"].map(|name| load.property(name)),
            [Some("kva"), Some("kva"), Some("bus1"), None]
        );
        assert_eq!(load.property_after(Some("kv")), Some("kw"));
    }

    #[test]
    fn what_is_unused_is_a_property() {
        for class in CLASSES {
            assert!(class.unused.split_whitespace().all(|name| class.property(name) == Some(name)), "{}", class.name);
        }
    }
}
