"""Each kind of table of operations gives the shop that its author meant, or a question."""

import datetime as dt

import pytest
from formats.file_examples import as_xlsx
from formats.planner_tables import reading, shown

from jaxjsp import InputError

H = "Job,Step,Machine,Hours"
TWO = "A: Saw 1, Mill 2"

DURATIONS = [
    ("Job,Machine,Batches,Hours per batch // A,Oven,3,2", "A: Oven 6"),
    ("Job,Machine,Qty (kg),Rate (kg/h) // A,Mixer,500,250", "A: Mixer 2"),
    ("Job,Machine,Copies,Hours per sheet // A,Press,5,2", "A: Press 10"),
    (f"{H},Wait before (h) // A,1,Saw,1,4 // A,2,Mill,2,3", "A: Saw 1 wait 3, Mill 2 from 4"),
    (f"{H},Time until next step // A,1,Saw,1,3", "A: Saw 1 wait 3"),
    ("Job,Machine,Qty,Setup (min),Min/pc // A,Saw,50,10,2", "A: Saw 110"),
    ("Job,Machine,Qty,Seconds per unit,Set-up minutes // A,Saw,50 pcs,6,2", "A: Saw 420"),
    ("Job,Machine,Quantity,Pieces per hour // A,Saw,50,20", "A: Saw 2.5"),
    ("Job,Machine,Quantity,Hours per 100 // A,Saw,50,3", "A: Saw 1.5"),
    ("Job,Machine,Quantity,Minutes,Base quantity // A,Saw,50,30,100", "A: Saw 15"),
    ("Job,Machine,Quantity,Batch size,Hours per batch // A,Oven,25,10,2", "A: Oven 6"),
    ("Job,Machine,Lot size,Unit time (min) // A,Saw,8,2", "A: Saw 16"),
    ("Job,Machine,Qty,Time // A,Saw,10,2 min/pc // A,Mill,10,30 pcs/h", "A: Saw 20, Mill 20"),
    ("Job,Machine,Qty,Min each // A,Saw,10,2 // A,Mill,,3", "A: Saw 20, Mill 30"),
    ("Job,Machine,Qty,Hours // A,Saw,50,2 // B,Saw,10,1", "A: Saw 2; B: Saw 1"),
    ("Job,Machine,Qty,Minutes // A,Saw,50,100 // B,Saw,10,20", "A: Saw 100; B: Saw 20"),
    ("Job,Machine,Qty,Setup min,Min/pc,Total hours // A,Saw,30,30,3,2", "A: Saw 2"),
    ("Job,Machine,Qty,Setup h,Min/pc,Run hours // A,Saw,30,1,3,1.5", "A: Saw 2.5"),
    ("Job,Machine,Setup hours,Hours incl. setup // A,Saw,1,3", "A: Saw 3"),
    ("Job,Machine,Hours,Minutes // A,Saw,1.5,90", "A: Saw 1.5"),
    ("Job,Machine,Run (h),Setup (min),Teardown (min) // A,Saw,1,20,10", "A: Saw 90"),
    ("Job,Machine,Machine hours,Labor hours // A,Saw,2,5", "A: Saw 2"),
    ("Job,Machine,Time // A,Saw,1 h 30 min // A,Mill,2h // A,Drill,1h05", "A: Saw 90, Mill 120, Drill 65"),
    ("Job,Machine,Time // A,Saw,PT1H30M // A,Mill,45 Min.", "A: Saw 90, Mill 45"),
    (
        "Job,Machine,Time // A,Saw,1:30 // A,Mill,26:15:00 // A,Oven,1 days 02:00:00",
        "A: Saw 1.5, Mill 26.25, Oven 26",
    ),
    ("Job,Machine,Time (mm:ss) // A,Saw,1:30", "A: Saw 1.5"),
    ("Job,Machine,Hours // A,Saw,1½ // A,Mill,2 1/4", "A: Saw 1.5, Mill 2.25"),
    ("Job,Machine,Setup,Unit,Run,Unit // A,Saw,30,MIN,2,H", "A: Saw 150"),
    ("Job,Machine,Time,ZE // A,Saw,30,MIN // A,Mill,2,STD", "A: Saw 30, Mill 120"),
    ("Job,Machine,Qty,UoM,Hours // A,Saw,3,EA,2", "A: Saw 2"),
    ("Job,Machine,Setup,Run // ,,[min],[h] // A,Saw,30,2", "A: Saw 150"),
    ("Job,Machine,Minutes, // ,,Setup,Run // A,Saw,30,20", "A: Saw 50"),
    ("Job,Machine,Minutes,Cooling (h),Transport (min) // A,Oven,30,2,15", "A: Oven 30 wait 135"),
    (
        f"{H} // A,10,,3 // A,20,Saw,1 // A,30,-,8 // A,40,,2 // A,50,Mill,2",
        "A: Saw 1 wait 10, Mill 2 from 3",
    ),
    (f"{H},No interruption // A,10,Oven,3,x // A,20,Saw,1,", "A: Oven 3 unbroken, Saw 1"),
    (
        as_xlsx(A=[H.split(","), ["A", 1, "Saw", dt.time(1, 30)], ["A", 2, "Mill", 1 / 3]]),
        "A: Saw 1.5, Mill 0.333333",
    ),
    ('Job,Machine,Pcs,Cycle // A,Saw,10,2 // """",Mill,"""",3', "A: Saw 20, Mill 30"),
    ("Job,Machine,Qty,Fixed mins,Variable mins // A,Saw,10,5,2", "A: Saw 25"),
    (
        "Job,Machine,Qty,Minutes,Per // A,Saw,10,2,piece // A,Oven,10,60,batch // A,Test,10,5,order",
        "A: Saw 20, Oven 60, Test 5",
    ),
    ("All times in minutes // Job,Machine,Time,Wait (h),Setup no. // A,Saw,30,1,2", "A: Saw 30 wait 60"),
]
PROGRESS = [
    (f"{H},数量,完了フラグ // A,5,Cut,9,1,1 // A,10,Saw,1,1,0 // A,20,Mill,2,1,0", TWO),
    (f"{H},Cancelled,Active // A,4,Cut,9,yes,1 // A,5,Cut,9,no,0 // A,10,Saw,1,no,1 // A,20,Mill,2,,", TWO),
    (f"{H},State // A,5,Cut,9,Closed // A,10,Saw,1,Running // A,20,Mill,2, // B,10,Saw,1,void", TWO),
    (f"{H},System status // A,5,Cut,9,CNF PRT REL // A,10,Saw,1,PCNF REL // A,20,Mill,2,REL", TWO),
    (f"{H},Status // A,5,Cut,9,90 - Completed // A,10,Saw,1,Not complete // A,20,Mill,2,10 - Open", TWO),
    (f"{H},Op complete // A,5,Cut,9,TRUE // A,10,Saw,1,FALSE // A,20,Mill,2,FALSE", TWO),
    (f"{H},Done // A,5,Cut,9,1 // A,10,Saw,1,0 // A,20,Mill,2,0", TWO),
    (f"{H},Actual finish // A,5,Cut,9,2027-02-26 // A,10,Saw,1, // A,20,Mill,2,00.00.0000", TWO),
    (f"{H},Completed on // A,5,Cut,9,2027-02-26 // A,10,Saw,1, // A,20,Mill,2,", TWO),
    (f"{H},% complete // A,5,Cut,9,100% // A,10,Saw,4,75% // A,20,Mill,2,0%", TWO),
    (f"{H},Actual hours // A,5,Cut,9,9.5 // A,10,Saw,4,3 // A,20,Mill,2,", TWO),
    (f"{H},Actual hours,Day,Rate,Total hours // A,10,Saw,1,1.5,3,80,3 // A,20,Mill,2,1,4,95,3", TWO),
    (f"{H},Remaining hours // A,5,Cut,9,0 // A,10,Saw,4,1 // A,20,Mill,2,2", TWO),
    (f"{H},Qty,Qty done // A,5,Cut,9,8,8 // A,10,Saw,4,8,6 // A,20,Mill,2,8,0", TWO),
    ("Job,Machine,Hours/pc,Order qty,Open qty // A,Cut,1,8,0 // A,Saw,0.5,8,2 // A,Mill,0.25,8,8", TWO),
    ("Job,Status,Machine,Hours // B,Cancelled,Cut,1 // ,,Saw,1 // A,Open,Saw,1 // ,,Mill,2", TWO),
]
ROWS = [
    ("Job,Task,Machine,Hours // A,,,3 // ,Cut,Saw,1 // ,Check result,Mill,2", TWO),
    (f"{H} // A,10,Saw,1 // A,20,Mill,2 // Total,2,2,3", TWO),
    ("Job,Machine,Hours // A,Saw,1 // A,Saw,1 // A,,2 // A,Mill,1", "A: Saw 1, Saw 1 wait 2, Mill 1"),
    (f'{H} // A,10,Saw,1 // """",20,Mill,2', TWO),
    (f"{H} // A,,, // ,10,Saw,1 // ,20,Mill,2 // ,,,3", TWO),
    (f"{H} // A,10,Saw,1 // Job,Step,Machine,Hours // ---,---,---,--- // A,20,Mill,2 // Page 2 of 2", TWO),
    (f"{H} // A,10,Saw,1 // A,20,Mill,2 // A,,,3 // ,,Gesamt,3", TWO),
    (f"{H} // Total,10,Saw,1 // Total,20,Mill,2", "Total: Saw 1, Mill 2"),
    ("Machine,Job,Op,Hours // Mill,A,20,2 // ,B,10,1 // Mill Total,,,3 // Saw,A,10,1", f"{TWO}; B: Mill 1"),
]
ROUTES = [
    ("Job,Machine,Hours,Prec // A,Mill,2,Saw // A,Saw,1,", TWO),
    (f"{H} // A,020 Milling,Mill,2 // A,010 Sawing,Saw,1", TWO),
    (f"{H} // A,10B,Mill,2 // A,10A,Saw,1", TWO),
    (f"{H} // A,1.9,Saw,1 // A,1.10,Mill,2", TWO),
    (f"{H} // A,1.25,Saw,1 // A,1.5,Mill,2", TWO),
    (f"{H} // A,1.10.1,Mill,2 // A,1.9.2,Saw,1", TWO),
    ("Job,Seq,Opr,Machine,Hours // A,0,20,Mill,2 // A,0,10,Saw,1", TWO),
    ("Machine,Seq,Job,Op,Hours // Mill,1,A,20,2 // Saw,1,B,10,1 // Saw,2,A,10,1", f"{TWO}; B: Saw 1"),
    ("Job,Task,Machine,Hours,Predecessor // A,mill,Mill,2,cut // A,cut,Saw,1,", TWO),
    ("Job,Op,Machine,Hours,Next op // A,10,Mill,2, // A,20,Saw,1,10", TWO),
    ("ID,Job,Machine,Hours,Depends on // T2,A,Mill,2,T1 // T1,A,Saw,1,-", TWO),
    (
        f'{H},Predecessors // A,1,Saw,1, // A,2,Mill,2, // A,3,Weld,3,"1, 2" // A,4,Pack,1,3',
        "A/1: Saw 1; A/2: Mill 2; A: Weld 3, Pack 1 after A/1 after A/2",
    ),
    (
        f"{H},Depends on // A,1,Saw,1, // B,1,Saw,1,none // C,1,Saw,1,A; B",
        "A: Saw 1; B: Saw 1; C: Saw 1 after A after B",
    ),
    (f"{H},Parent job // A,1,Saw,1,B // B,1,Saw,1,B", "A: Saw 1; B: Saw 1 after A"),
    ("Job,Asm,Opr,Machine,Hours // J,0,10,Bench,1 // J,1,10,Saw,2", "J/0: Bench 1 after J/1; J/1: Saw 2"),
    ("Order,Line,Op,Machine,Hours // 7,1,10,Saw,1 // 7,2,10,Saw,2", "7/1: Saw 1; 7/2: Saw 2"),
    (f"{H},Prev op // A,20,Saw,1,10 // A,30,Mill,2,20", TWO),
    ("Job,Route // A,Saw (1) > Mill (2)", TWO),
    ("Job;Operations // A;Saw: 1 h, Mill: 2 h", TWO),
    ('Job,Route // A,"[(0, 1), (1, 2)]"', "A: 0 1, 1 2"),
    ('Job,Routing,Hours // A,Saw - Mill,"1, 2" // B,Saw,4', f"{TWO}; B: Saw 4"),
    ("Job,Machine 1,Time 1,Machine 2,Time 2,Due // A,Saw,1,Mill,2,9 // B,Saw,4,,,", f"{TWO} due 9; B: Saw 4"),
    ("Job,M1,T1,M2,T2 // A,0,1,1,2 // B,1,4,-1,-1", "A: 0 1, 1 2; B: 1 4"),
    ("Job,Op1,Hours,Op2,Hours // A,Saw,1,Mill,2", TWO),
    ("Job,Step 1,Step 2 // A,Saw (1),Mill (2)", TWO),
    ("Job,Saw,Drill,Mill,Total // A,1,,2,3 // Total,1,0,2,3", TWO),
    ("Job,Route,Weld,Cut // A,Cut > Weld,2,1", "A: Cut 1, Weld 2"),
    ("Machines // 0,1 // 1,-1 // Times // 1,2 // 4,-1", "0: 0 1, 1 2; 1: 1 4"),
]
MACHINES = [
    (
        f"{H} // A,1,M1,1 // A,2,M3,1 // A,3,M1 M3,2 // A,4,M1-M3,3",
        "A: M1 1, M3 1, M1 2|M3 2, M1 3|M3 3|M2 3",
    ),
    (f"{H} // A,1,Saw 1,1 // A,2,Saw 2,1 // A,3,Any saw,2", "A: Saw 1 1, Saw 2 1, Saw 1 2|Saw 2 2"),
    (f"{H} // A,1,M1/M2,1 // A,2,Saw or Laser,2", "A: M1 1|M2 1, Saw 2|Laser 2"),
    (f'{H} // A,1,"Saw, large",1 // A,2,Cut/Weld,2', "A: Saw, large 1, Cut/Weld 2"),
    ("Job,Eligible machines,Hours // A,[4 5],1 // A,5,2", "A: 4 1|5 1, 5 2"),
    (f"{H} // A,1,Lathe 1/2,1 // A,2,Lathe 2,2", "A: Lathe 1 1|Lathe 2 1, Lathe 2 2"),
    (f"{H},Alt. machine,Alt. hours // A,1,Saw,1,Laser,3 // A,2,Mill,2,,", "A: Saw 1|Laser 3, Mill 2"),
    (f"{H},Machines available // A,1,Saw,1,2", "A: Saw 1 1|Saw 2 1"),
    (f"{H},Machine 2 // A,1,Saw,1,Laser", "A: Saw 1|Laser 1"),
    (f"{H},No. of machines // A,1,WC7,1,2", "A: WC7 #1 1|WC7 #2 1"),
    (f"{H} // A,1,Lathe 1,1 // A,1,Lathe 2,3 // A,2,Mill,2", "A: Lathe 1 1|Lathe 2 3, Mill 2"),
    ("Job,Op,M1,M2 // A,1,1,3 // A,2,-,2", "A: M1 1|M2 3, M2 2"),
    ('Job,Op,Machines,Hours // A,1,"M1, M2","1, 3" // A,2,M2,2', "A: M1 1|M2 3, M2 2"),
    (
        "Job,Work centre,Machine,Hours // A,Lathes,L1,1 // B,Lathes,L2,1 // C,Lathes,,1",
        "A: L1 1; B: L2 1; C: L1 1|L2 1",
    ),
]
DATES = [
    (f"{H},Release,Due // A,1,Saw,1,2027-03-02,2027-03-02", "A: Saw 1 from 24 due 48"),
    (f"{H},Earliest start,Needed by // A,1,Saw,1,2027-02-01,2027-02-27 16:00", "A: Saw 1 due -32"),
    (f"{H},Ship date // A,1,Saw,1,3/2/2027 // B,1,Saw,1,3/13/2027", "A: Saw 1 due 48; B: Saw 1 due 312"),
    (f"{H},Order date,Due // A,1,Saw,1,25/02/2027,02/03/2027", "A: Saw 1 due 48"),
    (f"{H},Due // A,1,Saw,1,2027-03-02 00:00:00 // B,1,Saw,1,9999-12-31", "A: Saw 1 due 48; B: Saw 1"),
    (f"{H},Due date,Due time // A,1,Saw,1,2027-03-02,14:30", "A: Saw 1 due 38.5"),
    (f"{H},Due date // A,1,Saw,1,46448", "A: Saw 1 due 48"),
    (f"{H},Due // A,1,Saw,1,KW 9", "A: Saw 1 due 168"),
    (f"{H},Release (min),Due (days) // A,1,Saw,1,30,2", "A: Saw 1 from 0.5 due 48"),
    (f"{H},Released,Due,Weight // A,1,Saw,1,True,-3,2.5", "A: Saw 1 due -3 weight 2.5"),
    (f"{H},Due,Prio // A,1,Saw,1,9,1 // B,1,Saw,1,9,3", "A: Saw 1 due 9 weight 2; B: Saw 1 due 9"),
    (
        f"{H},Due,Rush,Weight (kg) // A,1,Saw,1,9,yes,70 // B,1,Saw,1,9,,5",
        "A: Saw 1 due 9 weight 4; B: Saw 1 due 9",
    ),
]
LANGUAGES = [
    "Fertigungsauftrag;AVO;Maschine;Losgröße;Rüstzeit [min];Stückzeit [min];Liegezeit "
    "(Std);Liefertermin;Zustand",
    "N° OF;Phase;Poste de charge;Qté;Temps de réglage (mn);Temps unitaire (mn);Séchage (h);Date de "
    "livraison;État",
    "Orden de trabajo;Operación;Centro de trabajo;Cantidad;Preparación (min);Minutos por pieza;Espera "
    "(h);Fecha de entrega;Estado",
    "Commessa;Fase;Macchina;Q.tà;Attrezzaggio (min);Tempo ciclo (min);Attesa (ore);Data consegna;Stato",
    "製造指図番号;工順;設備名;数量;段取時間(分);サイクルタイム(分);乾燥時間(時間);納期;状態",
    "工单号;工序号;设备编号;计划数量;准备时间(分钟);单件工时(分钟);等待时间(小时);交货日期;状态",
    "WO_NO;OPER_SEQ;WRK_CTR;ORD_QTY;SETUP_MINS;RUN_MINS_EA;CURE_HRS;REQD_DT;OP_STAT",
]
READ = [*DURATIONS, *PROGRESS, *ROWS, *ROUTES, *MACHINES, *DATES]


@pytest.mark.parametrize(("table", "shop"), READ, ids=[shop[:70] for _, shop in READ])
def test_a_table_gives_the_shop_that_was_meant(tmp_path, table, shop):
    assert shown(reading(tmp_path, table).instance) == shop


@pytest.mark.parametrize(
    ("header", "done"),
    list(zip(LANGUAGES, ("erledigt", "Terminé", "Cerrada", "finito", "完了", "已完成", "CMP"), strict=True)),
)
def test_each_language_is_understood(tmp_path, header, done):
    rows = (
        "A;30;Mill;10;0;1,5;;2027-03-02; // A;20;Saw;10;5;2;1;2027-03-02; "
        f"// A;10;Cut;10;5;2;;2027-03-02;{done}"
    )
    assert shown(reading(tmp_path, f"{header} // {rows}").instance) == "A: Saw 25 wait 60, Mill 15 due 2880"


ERPS = {
    "SAP": (
        "Order;Activity;Work center;Operation Quantity (MEINH);Confirmed yield (MEINH);Standard value 1 "
        "(VGE01);Unit;"
        "Standard value 2 (VGE02);Unit;Base Quantity;System Status;Latest finish date // "
        "77;0010;1310;100;100;15;MIN;2;MIN;1;CNF  PRT  REL;02.03.2027 // "
        "77;0020;1320;1.100;1.040;0,5;H;30;MIN;10;PCNF PRT REL;04.03.2027",
        "77: 1320 210",
    ),
    "Epicor": (
        "JobOper_JobNum,JobOper_AssemblySeq,JobOper_OprSeq,JobOpDtl_ResourceGrpID,JobOpDtl_ResourceID,JobOper_RunQty,"
        "JobOper_EstSetHours,JobOper_EstProdHours,JobOper_ProdStandard,JobOper_StdFormat,"
        "JobOper_OpComplete // "
        "2031,0,10,SAWS,,100,0.5,2,50,PH,True // 2031,0,20,CNC,CNC1,100,1,5,3,MP,False // "
        "2031,0,30,CNC,,100,0,4,4,HR,False",
        "2031: CNC1 6, CNC1 4",
    ),
    "Business Central": (
        "Status,Prod. Order No.,Operation No.,Previous Operation No.,Type,No.,Work Center No.,Setup Time,"
        "Setup Time Unit of Meas. Code,Run Time,Run Time Unit of Meas. "
        "Code,Wait Time,Wait Time Unit of Meas. Code,"
        "Input Quantity,Concurrent Capacities,Lot Size,Routing Status // "
        "Released,101,10,,Work Center,100,100,110,MINUTES,12,MINUTES,0,MINUTES,16,1,1,Finished // "
        "Released,101,20,10,Machine Center,120,100,15,MINUTES,30,MINUTES,1,HOURS,16,1,2,Planned",
        "101: 120 255 wait 60",
    ),
    "Odoo": (
        "Reference,Product,Quantity To Produce,Deadline,State,Work Orders/Work Order,Work Orders/Work Center,"
        "Work Orders/Expected Duration,Work Orders/Real Duration,Work Orders/Status // "
        "MO/1,Table,5.00,2027-03-01 15:00:00,In Progress,Cut,Saw,60.00,62.00,Finished // "
        ",,,,,Glue,Bench,120.00,20.00,In Progress // MO/2,Chair,8.00,,Cancelled,Cut,Saw,40,0,Ready // "
        ",,,,,Glue,Bench,15,0,Ready",
        "MO/1: Bench 100 due 900",
    ),
    "ERPNext": (
        "ID,Work Order,Operation,Workstation,Qty To Manufacture,Total Completed Qty,Expected Time Required "
        "(In Mins),"
        "Status,Sequence Id // JOB2,WO-1,Glue,Bench,10,0,50,Open,2 // JOB1,WO-1,Cut,Saw,10,5,100,Work In "
        "Progress,1",
        "WO-1: Saw 50, Bench 50",
    ),
    "JobBOSS": (
        "Job,Sequence,WC_Vendor,Status,Est_Setup_Hrs,Est_Run_Hrs,Est_Total_Hrs,Act_Setup_Hrs,Act_Run_Hrs,Run,Run_Method,"
        "Make_Quantity // 55,0,SAW,C,0.25,1,1.25,0.3,1,3,Min/Part,20 // "
        "55,1,LATHE,S,1,4,5,1,1,5,Parts/Hr,20 // "
        "55,2,OVEN,O,0.5,2,2.5,0,0,2,FixedHrs,20",
        "55: LATHE 3, OVEN 2.5",
    ),
}


@pytest.mark.parametrize("erp", ERPS)
def test_each_erp_is_understood(tmp_path, erp):
    assert shown(reading(tmp_path, ERPS[erp][0]).instance) == ERPS[erp][1]


ASKED = [
    (f"{H} // A,1,Saw (x2),1", "2 like ones", {"machine_column": "Machine"}, "A: Saw (x2) 1"),
    (f"{H} // A,II,Mill,2 // A,I,Saw,1", "--step-column 'Step'", {"step_column": "Step"}, TWO),
    (
        "Machine,Job,Hours,Start // Mill,A,2,2027-03-02 // Mill,B,1,2027-03-01 // Saw,A,1,2027-03-01",
        "'Start' may order",
        {"step_column": "Start"},
        f"{TWO}; B: Mill 1",
    ),
    (
        "OF;Poste;Tps xyz (h);Tps article ligne (h) // A;Saw;1;2",
        "--duration-column",
        {"duration_column": "Tps xyz (h)"},
        "A: Saw 1",
    ),
    ("Job,Machine,Qty,Run time // A,Saw,50,2", "--time-per piece", {"time_per": "piece"}, "A: Saw 100"),
    ("Job,Machine,Qty,Minutes // A,Saw,50,2", "--time-per step", {"time_per": "step"}, "A: Saw 2"),
    ("Job,Machine,Qty,Hours // A,Saw,500,0.02", "--time-per piece", {"time_per": "piece"}, "A: Saw 10"),
    (
        "Job,Machine,Qty,Hours // A,Saw,5,2 // B,Saw,9,2",
        "--time-per",
        {"time_per": "piece"},
        "A: Saw 10; B: Saw 18",
    ),
    (
        "Job,Machine,Qty,Batch size,Hours // A,Oven,25,10,2",
        "--time-per batch",
        {"time_per": "batch"},
        "A: Oven 6",
    ),
    (
        "Job,Machine,Pallets x,Min/pc // A,Saw,50,2",
        "likely 'Pallets x'",
        {"columns": {"Pallets x": "quantity"}},
        "A: Saw 100",
    ),
    (f"{H},Setup // A,1,Saw,2,30", "no unit.*--unit", {"unit": "minutes"}, "A: Saw 150"),
    ("Job,Machine,Time,Setup (min) // A,Saw,2,30", "no unit.*--unit", {"unit": "hours"}, "A: Saw 150"),
    ("Job,Machine,Time // A,Saw,2 // A,Mill,30 min", "no unit", {"unit": "hours"}, "A: Saw 120, Mill 30"),
    (
        "Job,Machine,Minutes // A,Saw,1:30",
        "h:mm or m:ss",
        {"columns": {"Minutes": "duration hours"}},
        "A: Saw 1.5",
    ),
    ("Job,Machine,Time,Due // A,Saw,2,2027-03-01", "--unit hours", {"unit": "hours"}, "A: Saw 2 due 24"),
    (
        f"{H},Degassing hours // A,1,Saw,2,5",
        "'Degassing hours=wait'",
        {"columns": {"Degassing hours": "wait"}},
        "A: Saw 2 wait 5",
    ),
    (
        f"{H},Due // A,1,Saw,2,02/03/2027",
        "2 March 2027 or 3 February 2027: add --dates day-first",
        {"dates": "day-first"},
        "A: Saw 2 due 48",
    ),
    (
        f"{H},Release // A,1,Saw,2,12.03",
        "dates or numbers",
        {"columns": {"Release": "release hours"}},
        "A: Saw 2 from 12.03",
    ),
    (
        f"{H},Line,Release // A,1,Saw,2,1,12",
        "--ignore-column 'Release'",
        {"ignore_columns": "Release"},
        "A: Saw 2",
    ),
    (f"{H},Status // A,1,Cut,9,Z9 // A,2,Saw,1,Z1", "'Z9', 'Z1'.*--finished", {"finished": "z9"}, "A: Saw 1"),
    (f"{H},Xq // A,1,Cut,9,Done // A,2,Saw,1,Open", "'Xq=status'", {"columns": {"Xq": "status"}}, "A: Saw 1"),
    (
        f"{H},Qty,Completed // A,1,Saw,4,8,6",
        "'Completed=quantity_done'",
        {"columns": {"Completed": "quantity_done"}},
        "A: Saw 1",
    ),
    (
        "Job,Op code,Machine,Hours // A,7,Saw,1 // A,3,Mill,2",
        "'Op code=description'",
        {"columns": {"Op code": "description"}},
        TWO,
    ),
    ("Job,Xq,Machine,Hours // A,20,Mill,2 // A,10,Saw,1", "--step-column 'Xq'", {"step_column": "Xq"}, TWO),
    (
        f"{H} // A,1.11,Mill,2 // A,1.2,Cut,1 // A,1.1,Saw,1",
        "'Step=outline'",
        {"columns": {"Step": "outline"}},
        "A: Saw 1, Cut 1, Mill 2",
    ),
    (f"{H} // A,1,Saw,1 // A,1,Mill,2", "--repeated-steps sequence", {"repeated_steps": "sequence"}, TWO),
    (
        f"{H} // A,1,Saw,1 // A,1,Mill,2",
        "--repeated-steps alternatives",
        {"repeated_steps": "alternatives"},
        "A: Saw 1|Mill 2",
    ),
    (
        f"{H} // A,1,10/20,1",
        "'Machine=machine_list'",
        {"columns": {"Machine": "machine_list"}},
        "A: 10 1|20 1",
    ),
    (
        f"{H},Capacity // A,1,Saw,1,2",
        "'Capacity=count'",
        {"columns": {"Capacity": "count"}},
        "A: Saw 1 1|Saw 2 1",
    ),
    (
        f"{H},Xq // A,1,Saw,1,B // B,1,Saw,1,",
        "names other jobs",
        {"columns": {"Xq": "parent"}},
        "A: Saw 1; B: Saw 1 after A",
    ),
    (
        f"{H},After // 1,1,Saw,1, // 2,1,Saw,1, // 2,2,Mill,1,1",
        "jobs or steps",
        {"columns": {"After": "previous_step"}},
        "1: Saw 1; 2: Saw 1, Mill 1",
    ),
    (
        f"{H},Due,Priority // A,1,Saw,1,9,50 // B,1,Saw,1,9,90",
        "'Priority=rank'",
        {"columns": {"Priority": "rank"}},
        "A: Saw 1 due 9 weight 2; B: Saw 1 due 9",
    ),
    (
        "Order,Part,Machine,Hours // 1,P,Saw,1 // 1,Q,Saw,2",
        "'Part=job'",
        {"columns": {"Order": "job", "Part": "job"}},
        "1/P: Saw 1; 1/Q: Saw 2",
    ),
    (
        "Job,Sanding,Gluing // A,1,2",
        "'Sanding=machine_time'",
        {"columns": {"Sanding": "machine_time", "Gluing": "machine_time"}},
        "A: Sanding 1, Gluing 2",
    ),
]


@pytest.mark.parametrize(("table", "question", "answer", "shop"), ASKED, ids=[case[0][:70] for case in ASKED])
def test_a_doubt_is_asked_about_and_the_answer_settles_it(tmp_path, table, question, answer, shop):
    with pytest.raises(InputError, match=question):
        reading(tmp_path, table)
    assert shown(reading(tmp_path, table, **answer).instance) == shop


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('[{"a": []}]', "found no job or machine or duration column"),
        (f"{H} // ,1,Saw,1", "line 2, column 1: the job is missing"),
        (f"{H} // A,1,Saw,", "line 2, column 4: the duration is missing"),
        (f"{H} // A,1,Saw,1 // ,,,7", "line 3, column 1: the job is missing"),
        ("Job,Machine,Qty,Min/pc // A,Saw,5,1 // B,Saw,,1", "line 3: the quantity is missing"),
        (
            f"{H},Due // A,1,Saw,1,2027-03-02 // B,1,Saw,1,soon",
            "line 3, column 5: the due time 'soon' is not a date",
        ),
        (f"{H},Due // A,1,Saw,1,13/02/2027 // B,1,Saw,1,02/13/2027", "in the order of the others"),
        (f"{H},Previous order // A,1,Saw,1,Z", "line 2, column 5: 'Z' is no other job"),
        (f"{H},Previous step // A,1,Saw,1,2 // A,2,Mill,1,1", "wait for each other in a circle"),
        (f"{H},Status // A,1,Saw,1,Done", "nothing is left to plan.*'Status'"),
        (f"{H},Machine count // A,1,Saw,1,5000", "from 1 to 1,000"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        reading(tmp_path, table)


def test_one_refusal_lists_all_that_is_missing_with_the_likely_columns(tmp_path):
    table = (
        "Ding,Waar,Qty,Run time,Due // A,Saw,5,2,02/03/2027 // A,Mill,5,3,02/03/2027 // B,Saw,2,1,02/03/2027"
    )
    with pytest.raises(InputError) as refusal:
        reading(tmp_path, table)
    for part in (
        "--job-column (likely 'Ding'",
        "--machine-column (likely 'Waar'",
        "--time-per",
        "--unit",
        "--dates",
    ):
        assert part in str(refusal.value)


@pytest.mark.parametrize(
    ("title", "cell", "feature"),
    [
        ("Mould no.", "T1", "second resources"),
        ("Werkzeug", "T1", "second resources"),
        ("Crew size", "2", "second resources"),
        ("Send-Ahead Quantity", "5", "overlapping steps"),
        ("Batch group", "G", "batching"),
        ("Hard deadline", "9", "hard deadlines"),
        ("Max wait (h)", "2", "limits on waiting"),
        ("Queue time", "2", "queue times"),
        ("Shift", "Early", "shifts"),
    ],
)
def test_what_no_plan_honours_is_named(tmp_path, title, cell, feature):
    (said,) = reading(tmp_path, f"{H},{title} // A,1,Saw,1,{cell}").not_modelled
    assert feature in said and title in said


def test_a_step_that_has_begun_has_a_label_even_without_a_step_column(tmp_path):
    found = reading(tmp_path, "Job,Machine,Hours,Hours done // A,Saw,4,1 // A,Mill,2,0")
    assert found.begun == {("A", found.instance.step_labels[0])}


def test_a_reading_tells_what_is_finished_and_begun(tmp_path):
    rows = (
        "A,10,Cut,9,Done,0,pin // A,20,Saw,4,Open,1,pin // A,30,Mill,2,Open,0,pin // B,10,Saw,1,Running,0,hub"
    )
    found = reading(tmp_path, f"{H},Status,Hours done,Part // {rows}")
    assert found.begun == {("A", "20"), ("B", "10")}
    assert found.left_out == ("1 finished step",)
    assert found.instance.step_labels == ("20", "30", "10")
    assert found.instance.step_details["Part"] == ("pin", "pin", "hub")


def test_time_0_is_the_present_unless_it_is_given(tmp_path):
    found = reading(tmp_path, f"{H},Due // A,1,Saw,1,2031-01-01", start=None)
    assert dt.timedelta(0) <= dt.datetime.now() - found.instance.start < dt.timedelta(minutes=5)
    assert "the plan starts now" in found.notes[0]
    assert reading(tmp_path, f"{H} // A,1,Saw,1", start=None).instance.start is None


def test_times_that_are_too_fine_are_rounded_with_a_note(tmp_path):
    found = reading(tmp_path, f"{H} // A,1,Saw,0.0123457 // A,2,Mill,900")
    assert found.instance.total_duration == pytest.approx(900.01235) and "rounded" in found.notes[0]
