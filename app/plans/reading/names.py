"""The headers by which each field is known, in lower case and without spaces, marks or accents.

Of several headers for one field, the earliest in these lists is read.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Names:
    """A column under a `basic` name is the plan's alone. Under any other it also stays among a row's other columns.

    A `loose` name often means something else, so its column is read only if its cells look the part.
    """

    basic: str = ""
    further: str = ""
    loose: str = ""


_ASSET_ID = Names(
    "assetid assetnum assetno assetnumber assettag tag tagno tagnumber tagid tagname equipmentid equipmentno "
    "equipmentnumber equipmenttag equnr deviceid devicetag asset equipment assetname functionallocation id",
    "assetcode assetref assetnr tagnum tagnr tagref instrumenttag instrumentid instrumentno valvetag valveid valveno "
    "equipmentcode equipmentnr equipid equipno equipnum eqnum devicenumber deviceno devicenum deviceref "
    "technicalobject techobject equipmentnummer anlagennummer inventarnummer equipement equipo repere "
    "assemblyid hydrantid hydrantno hydrantnumber extinguisherid extinguisherno facilityid "
    "barcode barcodeno barcodenumber barcodeid qrcode serialnumber serialno serialnum serialnr serial sernr "
    "seriennummer numerodeserie funcloc functionalloc functlocation floc tplnr technischerplatz "
    "unitid unitno unitnumber itemid device",
)
_DEVICE_TYPE = Names(
    "devicetype assettype equipmenttype type objecttype assetclass equipmentclass assetcategory equipmentcategory",
    "typeofdevice typeofasset typeofequipment deviceclass devicecategory instrumenttype componenttype equiptype "
    "eqtype eqart technicalobjecttype techobjecttype assemblytype extinguishertype valvetype detectortype "
    "hydranttype elevatortype lifttype "
    "geratetyp geraetetyp objektart typ tipo tipodeequipo typedequipement",
)
_PM = Names(
    further="pm pmnum pmno pmnumber pmnr pmid pmcode pmref maintenanceitem maintitem mntitem wapos wartungsposition "
    "maintenanceplan maintplan mntplan warpl wartungsplan"
)

REGISTER_FIELDS = {
    "asset_id": _ASSET_ID,
    "device_type": _DEVICE_TYPE,
    "mtbf": Names(
        "mtbf mttf mttfd meantimebetweenfailures meantimebetweenfailure meantimetofailure",
        "mttfdu mtbfdu mtbfd meantimetodangerousfailure",
    ),
    "failure_rate": Names(
        "failurerate λdu lambdadu λ lambda",
        "dangerousundetectedfailurerate dangerousundetectedrate failureratedu dufailurerate durate failurerateλdu "
        "hiddenfailurerate undetectedfailurerate ausfallrate tauxdedefaillance tasadefallos",
        "dangerousundetected ldu du failrate",
    ),
    "detected_rate": Names(
        further="detectedrate λdd lambdadd dangerousdetectedfailurerate dangerousdetectedrate failureratedd "
        "ddfailurerate ddrate failurerateλdd detectedfailurerate",
        loose="dangerousdetected ldd",
    ),
    "voting": Names(
        "voting architecture moon koon votinglogic",
        loose="votingarrangement votingarchitecture votingconfiguration configuration config arrangement redundancy "
        "vote logic architektur",
    ),
    "beta": Names(
        "beta β betafactor βfactor commoncause commoncausefactor ccf",
        "ccffactor ccfbeta betaccf commoncausebeta commoncausefailurefactor betafaktor",
    ),
    "coverage": Names(
        "coverage prooftestcoverage testcoverage ptc cpt",
        "prooftesteffectiveness testeffectiveness ptcoverage prooftestcoveragefactor prooftestefficiency "
        "testefficiency pruftiefe prueftiefe prufabdeckung testabdeckung",
    ),
    "repair_time": Names(
        "repairtime mrt meanrepairtime mttr meantimetorepair",
        loose="meantimetorestore meantimetorestoration restorationtime timetorepair repairduration reparaturzeit",
    ),
    "horizon": Names("horizon missiontime", loose="missionlife gebrauchsdauer"),
    "mean_time_between_demands": Names("meantimebetweendemands mtbd demandinterval", "timebetweendemands"),
    "demand_rate": Names("demandrate demandfrequency", "anforderungsrate"),
    "mean_time_between_multiple_failures": Names("meantimebetweenmultiplefailures mtbmf"),
    "pfd_avg": Names("pfdavg targetpfdavg targetpfd pfdtarget pfdavgtarget requiredpfdavg requiredpfd pfd"),
    "availability": Names("availability targetavailability availabilitytarget requiredavailability"),
    "sil": Names("sil targetsil siltarget requiredsil sillevel"),
    "risk_reduction_factor": Names(further="riskreductionfactor rrf"),
    "current_interval": Names(
        "currentinterval currenttestinterval testinterval prooftestinterval testfrequency frequency periodicity "
        "repeatinterval repeatevery interval",
        loose="presentinterval existinginterval currentfrequency prooftestfrequency prooftestperiod testperiod pti ti "
        "inspectioninterval inspectionfrequency inspectioncycle pminterval pmfrequency maintenanceinterval "
        "maintenancefrequency maintenancecycle testcycle maintplancycrcrrcintervalqty cycle freq prufintervall "
        "pruefintervall intervall zyklus periodicite frequence frecuencia intervalo",
    ),
    "current_interval_unit": Names(
        "currentintervalunit intervalunit frequnit frequencyunit frequencyunits repeatunit",
        loose="maintplancycrcrrcintervalunit cycleunit",
    ),
    "max_interval": Names(further="maxinterval pruffrist prueffrist hochstfrist nottoexceedinterval"),
    "last_tested": Names(
        "lasttested lasttest lasttestdate lasttesteddate datelasttested lastprooftest lastcompdate lastcompletiondate",
        loose="lastprooftestdate dateoflasttest lasttestedon lastinspection lastinspectiondate lastinspected "
        "lastinspecteddate datelastinspected dateoflastinspection lastinspdate lastexamination lastchecked lastcheck "
        "lastcheckdate lastdone lastdonedate lastcompleted lastcompleteddate lastperformed dateinspected datetested "
        "testedon inspectedon inspectiondate testdate letzteprufung letztepruefung derniercontrole dernieressai "
        "derniereverification ultimaprueba ultimainspeccion",
    ),
    "last_result": Names(
        loose="lastresult lasttestresult lastinspectionresult asfound asfoundresult testresult inspectionresult "
        "result passfail outcome ergebnis prufergebnis resultat resultado passed lasttestpassed "
        "lastinspectionpassed operable"
    ),
    "installed": Names(
        "installed installdate installationdate dateinstalled installedon commissioned startupdate inservicedate",
        loose="installeddate dateofinstallation commissioningdate commissiondate datecommissioned dateinservice "
        "inservicesince inbdt inbetriebnahme einbaudatum miseenservice datedemiseenservice fechadeinstalacion "
        "yearinstalled installyear installationyear",
    ),
    "shape": Names(further="weibullshape weibullbeta weibullβ weibullshapeparameter", loose="shape shapeparameter"),
    "last_renewed": Names(
        further="lastrenewed",
        loose="lastrenewal renewed lastoverhaul lastoverhauled lastoverhauldate dateoflastoverhaul dateoverhauled "
        "overhauled lastreplaced lastreplacement lastreplacementdate datereplaced lastrebuild lastrebuilt",
    ),
    "safety_function": Names(
        loose="safetyfunction safetyinstrumentedfunction sif sifid sifno sifnumber siftag sifref sifname "
        "safetyfunctionid ipf ipfid ipfno ipfnumber ipftag ipfref sicherheitsfunktion safetyloop "
        "loop loopid loopno loopnumber looptag loopname loopref"
    ),
    "voting_group": Names(further="votinggroup votegroup votedgroup votinggroupid"),
    "test_cost": Names(further="testcost costpertest costoftest prooftestcost prufkosten"),
    "pm": _PM,
}

HISTORY_FIELDS = {
    "asset_id": _ASSET_ID,
    "date": Names(
        "date testdate datetested tested testedon actfinish actualfinish completiondate closedate completed datum",
        loose="actualfinishdate actfinishdate actualend actualenddate datecompleted completedon completeddate "
        "dateperformed performedon datedone donedate doneon finishdate finished referencedate getri istende "
        "fecha data closedon dateclosed actstart actualstart timestamp datetime year "
        "lasttest lasttested lastinspection lastinspected lastcompdate",
    ),
    "result": Names(
        "result asfound asfoundresult testresult outcome passfail ergebnis status",
        "results inspectionresult overallresult teststatus testoutcome passorfail pf verdict disposition finding "
        "findings prufergebnis pruefergebnis befund resultat resultado resultaat esito risultato wynik",
    ),
    "channel": Names("channel leg", "channelno channelid kanal"),
    "device_type": _DEVICE_TYPE,
    "pm": _PM,
    "test_kind": Names(
        further="testkind testtype typeoftest kindoftest inspectiontype typeofinspection checktype testname "
        "testcategory testprocedure procedure jobplan jpnum tasklist tasktype taskname task activitytype activity "
        "maintactivitytype prufart pruefart typedecontrole tipodeprueba servicetype worktype"
    ),
}

# Each of these fields may have several columns, and the strictest cell of a row then holds.
TARGETS = ("mean_time_between_multiple_failures", "pfd_avg", "availability", "sil", "risk_reduction_factor")
LIMITS = (*TARGETS, "max_interval")

DATES = ("last_tested", "installed", "last_renewed", "date")
